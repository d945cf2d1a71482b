# promtool test rules alerts.test.yml

rule_files: [alerts.yml]

tests:
  - name: a zone is quiet only while its nodes are heard from
    interval: 1m
    input_series:
      - { series: 'quadrat_zone_recent_events{stream="pickups", zone="airport"}', values: 3x60 }
      - { series: 'quadrat_stream_complete{stream="pickups"}', values: 0x30 1x30 }
    alert_rule_test:
      - { eval_time: 30m, alertname: QuadratZoneQuiet, exp_alerts: [] }
      - eval_time: 50m
        alertname: QuadratZoneQuiet
        exp_alerts:
          - exp_labels: { severity: info, stream: pickups, zone: airport }
            exp_annotations: { summary: "Recent events in airport: only 3." }

  - name: a short outage is let pass
    interval: 1m
    input_series:
      - { series: 'quadrat_stream_nodes{stream="s", state="behind"}', values: 2x4 0x4 2x20 }
      - { series: 'quadrat_stream_nodes{stream="s", state="current"}', values: 0x4 2x4 0x20 }
      - { series: 'quadrat_stream_faulty_nodes{stream="s"}', values: 1x30 }
    alert_rule_test:
      - { eval_time: 15m, alertname: QuadratNodesBehind, exp_alerts: [] }
      - { eval_time: 15m, alertname: QuadratStreamSilent, exp_alerts: [] }
      - eval_time: 25m
        alertname: QuadratNodesBehind
        exp_alerts:
          - exp_labels: { severity: warning, stream: s, state: behind }
            exp_annotations: { summary: "Nodes of s that are overdue: 2. See `quadrat nodes`." }
      - eval_time: 25m
        alertname: QuadratStreamSilent
        exp_alerts:
          - exp_labels: { severity: critical, stream: s, state: current }
            exp_annotations: { summary: "No node of s is current, so its events go uncounted." }
      - eval_time: 25m
        alertname: QuadratInputUnreadable
        exp_alerts:
          - exp_labels: { severity: warning, stream: s }
            exp_annotations: { summary: "Nodes of s that cannot read an input: 1. See `quadrat nodes`." }

  - name: rejections are a share of the rows, and an idle fleet has none
    interval: 1m
    input_series:
      - { series: 'quadrat_fleet_rejected_rows', values: 0x30 0+10x40 }
      - { series: 'quadrat_fleet_events_delivered_total', values: 0x30 0+90x40 }
    alert_rule_test:
      - { eval_time: 30m, alertname: QuadratRowsRejected, exp_alerts: [] }
      - eval_time: 65m
        alertname: QuadratRowsRejected
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "10% of the rows are rejected. `quadrat nodes` says why." }

  - name: a node that is restored rejects nothing by that
    interval: 1m
    input_series:
      - { series: 'quadrat_fleet_rejected_rows', values: 9000x20 8000x10 7000x30 }
      - { series: 'quadrat_fleet_events_delivered_total', values: 0+10x62 }
    alert_rule_test:
      - { eval_time: 40m, alertname: QuadratRowsRejected, exp_alerts: [] }

  - name: coordinators that share a store raise one alert
    interval: 1m
    input_series:
      - { series: 'quadrat_stream_nodes{instance="a", stream="s", state="behind"}', values: 2x20 }
      - { series: 'quadrat_stream_nodes{instance="b", stream="s", state="behind"}', values: 2x20 }
    alert_rule_test:
      - eval_time: 15m
        alertname: QuadratNodesBehind
        exp_alerts:
          - exp_labels: { severity: warning, stream: s, state: behind }
            exp_annotations: { summary: "Nodes of s that are overdue: 2. See `quadrat nodes`." }

  - name: a node that flushes rarely is not cut off
    interval: 1m
    input_series:
      - { series: 'quadrat_node_coordinator_silence_seconds{instance="often"}', values: 0+60x30 }
      - { series: 'quadrat_node_report_interval_seconds{instance="often"}', values: 10x30 }
      - { series: 'quadrat_node_coordinator_silence_seconds{instance="rarely"}', values: 0+60x30 }
      - { series: 'quadrat_node_report_interval_seconds{instance="rarely"}', values: 3600x30 }
    alert_rule_test:
      - eval_time: 30m
        alertname: QuadratNodeCutOff
        exp_alerts:
          - exp_labels: { severity: warning, instance: often }
            exp_annotations: { summary: "often does not reach the coordinator. Its log says why." }

  - name: plain thresholds
    interval: 1m
    input_series:
      - { series: 'up{job="quadrat-coordinator"}', values: 1 0x5 }
      - { series: 'quadrat_coordinator_history_lag_seconds', values: 7200x70 }
      - { series: 'quadrat_zone_objects{stream="ships", zone="harbour", ahead="10m"}', values: 40 41 }
    alert_rule_test:
      - eval_time: 5m
        alertname: QuadratCoordinatorDown
        exp_alerts:
          - exp_labels: { severity: critical, job: quadrat-coordinator }
            exp_annotations: { summary: "The coordinator does not answer. Its nodes hold their summaries meanwhile." }
      - eval_time: 65m
        alertname: QuadratHistoryClockLags
        exp_alerts:
          - exp_labels: { severity: info }
            exp_annotations: { summary: "History ages by an earlier date. Check the clock, then restart with --trust-clock." }
      - { eval_time: 0m, alertname: QuadratZoneCrowdedSoon, exp_alerts: [] }
      - eval_time: 1m
        alertname: QuadratZoneCrowdedSoon
        exp_alerts:
          - exp_labels: { severity: info, stream: ships, zone: harbour, ahead: 10m }
            exp_annotations: { summary: "41 objects are expected in harbour in 10m." }
