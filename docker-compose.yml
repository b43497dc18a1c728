# Set POOLWISE_TOKEN, POOLWISE_ENCRYPTION_KEY and POSTGRES_PASSWORD first; see docs/operator.md.
x-poolwise: &poolwise
  build: .
  init: true
  restart: unless-stopped
  environment:
    POOLWISE_DATABASE_URL: ${POOLWISE_DATABASE_URL:-postgresql://poolwise@postgres/poolwise}
    PGPASSWORD: ${POSTGRES_PASSWORD:?set a database password}  # not in the URL, where it would need escaping
    POOLWISE_BROKER_URL: ${POOLWISE_BROKER_URL:-redis://redis:6379/0}
    POOLWISE_TOKEN: ${POOLWISE_TOKEN:?set the administrator token}
    POOLWISE_ENCRYPTION_KEY: ${POOLWISE_ENCRYPTION_KEY:-}
    POOLWISE_IDLE_MINUTES: ${POOLWISE_IDLE_MINUTES:-}
    POOLWISE_ALLOWED_HOSTS: ${POOLWISE_ALLOWED_HOSTS:-}
    POOLWISE_HTTPS: ${POOLWISE_HTTPS:-}
    POOLWISE_PROXIES: ${POOLWISE_PROXIES:-}
    POOLWISE_BROKER_CA_FILE: ${POOLWISE_BROKER_CA_FILE:+/etc/poolwise/broker-ca.pem}
    POOLWISE_DATABASE_TIMEOUT_SECONDS: ${POOLWISE_DATABASE_TIMEOUT_SECONDS:-}
    POOLWISE_WEB_PROCESSES: ${POOLWISE_WEB_PROCESSES:-}
    POOLWISE_WORKER_PROCESSES: ${POOLWISE_WORKER_PROCESSES:-}
    POOLWISE_TICK_SECONDS: ${POOLWISE_TICK_SECONDS:-}
    POOLWISE_LEASE_SECONDS: ${POOLWISE_LEASE_SECONDS:-}
    POOLWISE_ALIVE_SECONDS: ${POOLWISE_ALIVE_SECONDS:-}
    POOLWISE_JOB_ATTEMPTS: ${POOLWISE_JOB_ATTEMPTS:-}
    POOLWISE_JOB_SECONDS: ${POOLWISE_JOB_SECONDS:-}
    POOLWISE_JOB_MEMORY_MB: ${POOLWISE_JOB_MEMORY_MB:-}
    POOLWISE_MAX_QUEUED_JOBS: ${POOLWISE_MAX_QUEUED_JOBS:-}
    POOLWISE_MAX_STUDY_WORK: ${POOLWISE_MAX_STUDY_WORK:-}
    POOLWISE_READS_PER_MINUTE: ${POOLWISE_READS_PER_MINUTE:-}
    POOLWISE_WRITES_PER_MINUTE: ${POOLWISE_WRITES_PER_MINUTE:-}
  volumes:
    - type: bind
      source: ${POOLWISE_BROKER_CA_FILE:-/dev/null}
      target: /etc/poolwise/broker-ca.pem
      read_only: true
      bind: {create_host_path: false}
  depends_on:
    migrate: {condition: service_completed_successfully}
    postgres: {condition: service_healthy}  # so that it stops after the workers
    redis: {condition: service_healthy}

x-health: &health
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: poolwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a database password}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: {test: [CMD, pg_isready, -h, 127.0.0.1, -U, poolwise], interval: 5s, retries: 12}

  redis:
    image: redis:7
    restart: unless-stopped
    volumes: [broker:/data]
    healthcheck: {test: [CMD, redis-cli, ping], interval: 5s, retries: 12}

  migrate:
    <<: *poolwise
    command: [poolwise, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *poolwise
    command: [poolwise, web, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *poolwise
    command: [poolwise, worker]
    stop_grace_period: &until_jobs_end ${POOLWISE_JOB_SECONDS:-3600}s
    healthcheck: {<<: *health, test: [CMD, poolwise, alive, worker]}

  small-worker:
    <<: *poolwise
    command: [poolwise, worker, --small-only, --processes, "1"]
    stop_grace_period: *until_jobs_end
    healthcheck: {<<: *health, test: [CMD, poolwise, alive, worker]}

  beat:
    <<: *poolwise
    command: [poolwise, beat]
    healthcheck: {<<: *health, test: [CMD, poolwise, alive, beat]}

volumes:
  database:
  broker:
