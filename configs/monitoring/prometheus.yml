# Scrapes a coordinator and a node on this machine:
#
#     prometheus --config.file=prometheus.yml
#
# The rules and the dashboard rely on these two job names.

rule_files: [alerts.yml]

scrape_configs:
  - job_name: quadrat-coordinator
    static_configs: [{ targets: ["127.0.0.1:4748"] }]
    # These are the defaults.
    params: { last: ["5m"], nodes: ["100"], zones: ["200"] }
    # Unless Prometheus runs as the coordinator's own user: a token from `quadrat token --read`.
    # authorization: { credentials_file: /etc/prometheus/quadrat.token }

  # Only nodes that set `metrics`, and that Prometheus can reach. The coordinator speaks for all the others.
  - job_name: quadrat-node
    static_configs: [{ targets: ["127.0.0.1:4750"] }]
