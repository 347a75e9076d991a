# promtool test rules alerts.test.yml. Samples are a minute apart.
rule_files: [alerts.yml]

tests:
  - name: only a pcepd that stays unreachable alerts
    interval: 1m
    input_series:
      - {series: 'up{job="pcepd", instance="a"}', values: 1 0x5}
      - {series: 'up{job="other", instance="b"}', values: 0x6}
    alert_rule_test:
      - {alertname: PcepdUnreachable, eval_time: 1m, exp_alerts: []}
      - alertname: PcepdUnreachable
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, job: pcepd}
            exp_annotations: {summary: "Prometheus cannot scrape a."}

  - name: one restart is quiet and three alert
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="pcepd", instance="a"}', values: 1 2 2 3 4}
    alert_rule_test:
      - {alertname: PcepdRestarting, eval_time: 2m, exp_alerts: []}
      - alertname: PcepdRestarting
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, job: pcepd}
            exp_annotations: {summary: "a keeps restarting."}

  - name: a session that stays down alerts and one that comes back does not
    interval: 1m
    input_series:
      - {series: 'pcepd_session_up{instance="a", peer="p"}', values: 1 0x5}
      - {series: 'pcepd_session_up{instance="a", peer="q"}', values: 1 1 0 0 1 1}
    alert_rule_test:
      - {alertname: PcepdSessionDown, eval_time: 2m, exp_alerts: []}
      - alertname: PcepdSessionDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: p}
            exp_annotations: {summary: "a has no session with p."}

  - name: a session that keeps coming up alerts
    interval: 1m
    input_series:
      - {series: 'pcepd_session_setups_total{instance="a", peer="p"}', values: 1 2x9 3+1x5}
    alert_rule_test:
      - {alertname: PcepdSessionFlapping, eval_time: 10m, exp_alerts: []}
      - alertname: PcepdSessionFlapping
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: p}
            exp_annotations: {summary: "The session of a with p keeps ending."}

  - name: a failover is quiet and the loss of both PCEs alerts
    interval: 1m
    input_series:
      - {series: 'pcepd_active_pce{instance="a", peer="p"}', values: 1 0x8}
      - {series: 'pcepd_active_pce{instance="a", peer="q"}', values: 0 1 1 1 1 0x4}
    alert_rule_test:
      - {alertname: PcepdNoActivePce, eval_time: 4m, exp_alerts: []}
      - alertname: PcepdNoActivePce
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a has no active PCE."}

  - name: only a session that is up can be stuck
    interval: 1m
    input_series:
      - {series: 'pcepd_session_up{instance="a", peer="p"}', values: 1x5}
      - {series: 'pcepd_session_synchronised{instance="a", peer="p"}', values: 0x5}
      - {series: 'pcepd_session_up{instance="a", peer="q"}', values: 0x5}
      - {series: 'pcepd_session_synchronised{instance="a", peer="q"}', values: 0x5}
    alert_rule_test:
      - {alertname: PcepdSynchronisationStuck, eval_time: 1m, exp_alerts: []}
      - alertname: PcepdSynchronisationStuck
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: p}
            exp_annotations: {summary: "a and p have not finished state synchronisation."}

  - name: fallback alerts when it lasts
    interval: 1m
    input_series:
      - {series: 'pcepd_paths_in_fallback{instance="a"}', values: 0 3x8}
    alert_rule_test:
      - {alertname: PcepdPathsInFallback, eval_time: 5m, exp_alerts: []}
      - alertname: PcepdPathsInFallback
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a computes 3 paths itself, for want of a PCE."}

  - name: paths alert when they stay down
    interval: 1m
    input_series:
      - {series: 'pcepd_paths_failed{instance="a"}', values: 0 3x8}
    alert_rule_test:
      - {alertname: PcepdPathsFailed, eval_time: 2m, exp_alerts: []}
      - alertname: PcepdPathsFailed
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "3 paths of a are down."}

  - name: one failed make-before-break is quiet and several alert
    interval: 1m
    input_series:
      - {series: 'pcepd_mbb_total{instance="a", type="pce-update", result="failure"}', values: 0 1x9 2+1x4}
      - {series: 'pcepd_mbb_total{instance="a", type="pce-update", result="success"}', values: 0+9x15}
    alert_rule_test:
      - {alertname: PcepdMbbFailures, eval_time: 10m, exp_alerts: []}
      - alertname: PcepdMbbFailures
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, type: pce-update}
            exp_annotations: {summary: "Make-before-break for pce-update keeps failing at a."}

  - name: errors add up across codes
    interval: 1m
    input_series:
      - {series: 'pcepd_errors_total{instance="a", direction="sent", code="19/1"}', values: 0x10 2+2x3}
      - {series: 'pcepd_errors_total{instance="a", direction="sent", code="19/3"}', values: 0x10 2+2x3}
    alert_rule_test:
      - {alertname: PcepdErrors, eval_time: 11m, exp_alerts: []}
      - alertname: PcepdErrors
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, direction: sent}
            exp_annotations: {summary: "a has sent many PCEP errors."}

  - name: stranded paths alert when they stay so
    interval: 1m
    input_series:
      - {series: 'pcepd_pce_paths_stranded{instance="a"}', values: 0 3x8}
    alert_rule_test:
      - {alertname: PcepdPathsStranded, eval_time: 5m, exp_alerts: []}
      - alertname: PcepdPathsStranded
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The PCE a finds no route for 3 paths."}

  - name: a stale topology alerts when it stays so
    interval: 1m
    input_series:
      - {series: 'pcepd_ted_stale{instance="a"}', values: 0 1x8}
    alert_rule_test:
      - {alertname: PcepdTopologyStale, eval_time: 5m, exp_alerts: []}
      - alertname: PcepdTopologyStale
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a computes paths on a topology that is out of date."}

  - name: a failing store alerts
    interval: 1m
    input_series:
      - {series: 'pcepd_store_failing{instance="a"}', values: 0 1x8}
    alert_rule_test:
      - {alertname: PcepdStoreFailing, eval_time: 1m, exp_alerts: []}
      - alertname: PcepdStoreFailing
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot write to its state directory."}

  - name: the loss of etcd alerts only where there is an election
    interval: 1m
    input_series:
      - {series: 'pcepd_election_etcd_reachable{instance="a"}', values: 1 0 0 0}
      - {series: 'pcepd_election_role{instance="a", state="standby"}', values: 1x3}
      - {series: 'pcepd_election_etcd_reachable{instance="single"}', values: 0x3}
      - {series: 'pcepd_election_role{instance="single", state="standby"}', values: 0x3}
    alert_rule_test:
      - {alertname: PcepdEtcdUnreachable, eval_time: 1m, exp_alerts: []}
      - alertname: PcepdEtcdUnreachable
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "The PCE a cannot reach etcd, so it cannot be the active one."}

  - name: only a new refusal by the kernel alerts
    interval: 1m
    input_series:
      - {series: 'pcepd_kernel_refusals_total{instance="a"}', values: 4 4 4 5}
    alert_rule_test:
      - {alertname: PcepdKernelRefusals, eval_time: 2m, exp_alerts: []}
      - alertname: PcepdKernelRefusals
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The kernel of a refuses MPLS routes."}

  - name: a certificate alerts 14 days ahead, unless it is unused
    interval: 1m
    input_series:
      - {series: 'pcepd_certificate_expiry_timestamp_seconds{instance="a", file="pce.pem"}', values: 1209750x5}
      - {series: 'pcepd_certificate_expiry_timestamp_seconds{instance="a", file="old.pem"}', values: 0x5}
    alert_rule_test:
      - {alertname: PcepdCertificateExpiring, eval_time: 2m, exp_alerts: []}
      - alertname: PcepdCertificateExpiring
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, file: pce.pem}
            exp_annotations: {summary: "pce.pem at a has a certificate with under 14 days left."}
