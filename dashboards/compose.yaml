# The lab, Prometheus and Grafana. docs/metrics.md says how to use it.
name: pcepd

services:
  lab:
    build:
      context: ..
      dockerfile: dashboards/Dockerfile
    # A published port does not reach the container's loopback. Off loopback pcepd answers
    # under any host name, so the ports are published to this machine only.
    command: [lab, --listen, "0.0.0.0:9189"]
    ports:
      - "127.0.0.1:9189:9189"
      - "127.0.0.1:9090:9090"
    networks:
      default:
        aliases: [prometheus]

  prometheus:
    image: prom/prometheus:v2.53.0
    # In the lab's network namespace, prometheus.yml is the same as without containers.
    network_mode: service:lab
    volumes:
      - ./prometheus:/etc/prometheus:ro

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/head-end.json
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - ./provisioning:/etc/grafana/provisioning:ro
      - ./grafana:/etc/grafana/dashboards:ro
