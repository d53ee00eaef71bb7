# Untried: this file has never been run.
# .env holds the output of `jinqiao secrets`, JINQIAO_URL, EMAIL_URL, and the two passwords below.
services:
  portal:
    build: .
    command: [serve, --host, 0.0.0.0, --web, "2", --workers, "2"]
    env_file: .env
    environment:
      DATABASE_URL: postgresql://jinqiao:${DATABASE_PASSWORD:?}@database/jinqiao
      CELERY_BROKER_URL: redis://queue/0
    ports: ["127.0.0.1:8000:8000"] # For the proxy that ends TLS.
    volumes: ["files:/data"]
    init: true
    restart: unless-stopped
    depends_on:
      database: { condition: service_healthy }
      queue: { condition: service_started }

  database:
    image: postgres:16
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    configs: [{ source: role, target: /docker-entrypoint-initdb.d/role.sql }]
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1]
      interval: 5s

  queue:
    image: redis:7
    restart: unless-stopped

configs:
  role:
    # The portal refuses a superuser, which would bypass row-level security.
    content: |
      CREATE ROLE jinqiao LOGIN PASSWORD '${DATABASE_PASSWORD}';
      CREATE DATABASE jinqiao OWNER jinqiao;

volumes:
  files:
  database:
