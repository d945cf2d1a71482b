# Alert rules for Prometheus. The thresholds are starting points. `promtool test rules alerts.test.yml` tests them.
# Coordinators that share a store each give the whole fleet's figures, so `max without (instance)` makes one of them.

groups:
  - name: quadrat-coordinator
    rules:
      - alert: QuadratCoordinatorDown
        expr: up{job="quadrat-coordinator"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The coordinator does not answer. Its nodes hold their summaries meanwhile.

      # For each stream, not each node, so that an outage of a large fleet is one alert.
      - alert: QuadratNodesBehind
        expr: max without (instance) (quadrat_stream_nodes{state="behind"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Nodes of {{ $labels.stream }} that are overdue: {{ $value }}. See `quadrat nodes`."

      - alert: QuadratStreamSilent
        expr: max without (instance) (quadrat_stream_nodes{state="current"}) == 0 unless on (stream) quadrat_stream_complete == 1
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "No node of {{ $labels.stream }} is current, so its events go uncounted."

      - alert: QuadratInputUnreadable
        expr: max without (instance) (quadrat_stream_faulty_nodes) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Nodes of {{ $labels.stream }} that cannot read an input: {{ $value }}. See `quadrat nodes`."

      # The rejected rows are a gauge, which falls when a node is restored.
      - alert: QuadratRowsRejected
        expr: >
          max without (instance) (
            (delta(quadrat_fleet_rejected_rows[15m]) > 0)
            / (delta(quadrat_fleet_rejected_rows[15m]) + increase(quadrat_fleet_events_delivered_total[15m]))
          ) > 0.05
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the rows are rejected. `quadrat nodes` says why."

      - alert: QuadratHistoryClockLags
        expr: quadrat_coordinator_history_lag_seconds > 3600
        for: 1h
        labels: { severity: info }
        annotations:
          summary: History ages by an earlier date. Check the clock, then restart with --trust-clock.

  - name: quadrat-node
    rules:
      - alert: QuadratNodeCutOff
        expr: quadrat_node_coordinator_silence_seconds > 3 * quadrat_node_report_interval_seconds + 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not reach the coordinator. Its log says why."

  # Put in your own streams and zones.
  - name: quadrat-zones
    rules:
      # Without the second line, a count that falls because nodes are away would pass for a quiet zone.
      - alert: QuadratZoneQuiet
        expr: >
          max without (instance) (quadrat_zone_recent_events{stream="pickups", zone="airport"}) < 10
          and on (job, stream) quadrat_stream_complete == 1
        for: 15m
        labels: { severity: info }
        annotations:
          summary: "Recent events in {{ $labels.zone }}: only {{ $value }}."

      - alert: QuadratZoneCrowdedSoon
        expr: max without (instance) (quadrat_zone_objects{stream="ships", zone="harbour", ahead="10m"}) > 40
        labels: { severity: info }
        annotations:
          summary: "{{ $value }} objects are expected in {{ $labels.zone }} in {{ $labels.ahead }}."
