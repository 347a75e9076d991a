apiVersion: 1
providers:
  - name: pcepd
    type: file
    options:
      path: /etc/grafana/dashboards
