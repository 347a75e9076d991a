groups:
  - name: pcepd
    rules:
      - alert: PcepdUnreachable
        expr: up{job="pcepd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus cannot scrape {{ $labels.instance }}."

      - alert: PcepdRestarting
        expr: changes(process_start_time_seconds{job="pcepd"}[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting."

      - alert: PcepdSessionDown
        expr: pcepd_session_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no session with {{ $labels.peer }}."

      - alert: PcepdSessionFlapping
        expr: increase(pcepd_session_setups_total[15m]) > 4
        labels: {severity: warning}
        annotations:
          summary: "The session of {{ $labels.instance }} with {{ $labels.peer }} keeps ending."

      - alert: PcepdNoActivePce
        expr: max without (peer) (pcepd_active_pce) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no active PCE."

      - alert: PcepdSynchronisationStuck
        expr: pcepd_session_up > pcepd_session_synchronised
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} and {{ $labels.peer }} have not finished state synchronisation."

      - alert: PcepdPathsInFallback
        expr: pcepd_paths_in_fallback > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} computes {{ $value }} paths itself, for want of a PCE."

      - alert: PcepdPathsFailed
        expr: pcepd_paths_failed > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} paths of {{ $labels.instance }} are down."

      - alert: PcepdMbbFailures
        expr: sum without (result) (increase(pcepd_mbb_total{result="failure"}[10m])) > 2
        labels: {severity: warning}
        annotations:
          summary: "Make-before-break for {{ $labels.type }} keeps failing at {{ $labels.instance }}."

      - alert: PcepdErrors
        expr: sum without (code) (increase(pcepd_errors_total[10m])) > 10
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $labels.direction }} many PCEP errors."

      - alert: PcepdPathsStranded
        expr: pcepd_pce_paths_stranded > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The PCE {{ $labels.instance }} finds no route for {{ $value }} paths."

      - alert: PcepdTopologyStale
        expr: pcepd_ted_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} computes paths on a topology that is out of date."

      - alert: PcepdEtcdUnreachable
        expr: pcepd_election_etcd_reachable == 0 and ignoring (state) pcepd_election_role == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The PCE {{ $labels.instance }} cannot reach etcd, so it cannot be the active one."

      - alert: PcepdStoreFailing
        expr: pcepd_store_failing == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its state directory."

      - alert: PcepdKernelRefusals
        expr: increase(pcepd_kernel_refusals_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The kernel of {{ $labels.instance }} refuses MPLS routes."

      - alert: PcepdCertificateExpiring
        expr: (pcepd_certificate_expiry_timestamp_seconds > 0) - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.file }} at {{ $labels.instance }} has a certificate with under 14 days left."
