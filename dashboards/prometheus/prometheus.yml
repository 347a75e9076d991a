global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pcepd
    static_configs:
      # A pcepd that listens on loopback answers only as localhost or by address.
      - targets: ["127.0.0.1:9189"]
