# A coordinator, and a node that follows the CSV files in ./events. See "Containers" in docs/deploying.md.
services:
  coordinator:
    image: quadrat-coordinator:0.1.0
    pull_policy: never
    restart: unless-stopped
    ports:
      - 4747:4747/udp
      - 4747:4747/tcp
      # Plain HTTP shows tokens to the network, so only this machine gets it.
      - 127.0.0.1:4748:4748
    volumes:
      - ./coordinator.toml:/etc/quadrat/coordinator.toml:ro
      - coordinator:/var/lib/quadrat-coordinator

  node:
    image: quadrat-node:0.1.0
    pull_policy: never
    restart: unless-stopped
    depends_on: [coordinator]
    # Its name in the fleet.
    hostname: gateway
    # Passed on from the shell. It is needed for the first start only.
    environment: [QUADRAT_NODE_TOKEN]
    volumes:
      - ./node.toml:/etc/quadrat/node.toml:ro
      - ./events:/events:ro
      - node:/var/lib/quadrat-node

volumes:
  coordinator:
  node:
