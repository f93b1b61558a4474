# One monitor on PostGIS. docs/operations.md has the steps. Passwords come from `.env`.

x-dryline: &dryline
  image: dryline:local
  # `migrate` builds it. Services that build one tag side by side collide.
  pull_policy: never
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

x-writer: &writer
  DRYLINE_DATABASE_URL: postgresql://dryline@database:5432/dryline
  PGPASSWORD: ${DRYLINE_WRITER_PASSWORD:?set it in .env}

x-prefect: &prefect
  PREFECT_API_URL: http://prefect:4200/api
  DO_NOT_TRACK: "1"
  PREFECT_SERVER_ANALYTICS_ENABLED: "false"
  PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
  PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

# To sign CAP, put the key in ./keys and DRYLINE_CAP_KEY=/keys/cap.pem in `.env`.
x-signing: &signing
  DRYLINE_CAP_KEY: ${DRYLINE_CAP_KEY:-}

x-proxied: &proxied
  # A proxy on the host arrives from Docker's gateway, not from 127.0.0.1.
  FORWARDED_ALLOW_IPS: ${DRYLINE_PROXY:-172.16.0.0/12,192.168.0.0/16}

x-patience: &patience
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 2m

services:
  database:
    image: postgis/postgis:16-3.5
    # This image has no other build. On ARM it runs emulated.
    platform: linux/amd64
    user: postgres
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    shm_size: 512m
    stop_grace_period: 2m
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      DRYLINE_WRITER_PASSWORD: ${DRYLINE_WRITER_PASSWORD:?set it in .env}
      DRYLINE_READER_PASSWORD: ${DRYLINE_READER_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
      - ./deploy/roles.sql:/docker-entrypoint-initdb.d/90-dryline.sql:ro
    networks: [data]
    logging: *logging
    healthcheck:
      <<: *patience
      # Over TCP, which stays closed until the first start has made the roles.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, postgres]

  migrate:
    <<: *dryline
    build:
      context: .
      dockerfile: deploy/Dockerfile
    restart: "no"
    command: [dryline, migrate]
    environment: *writer
    volumes: [./monitor:/monitor]
    networks: [data]
    depends_on:
      database: {condition: service_healthy}

  prefect:
    <<: *dryline
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200", --no-ui]
    environment:
      <<: *prefect
      PREFECT_HOME: /prefect
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
    volumes: [prefect:/prefect]
    networks: [jobs]
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:4200/api/health"]

  worker:
    <<: *dryline
    command: [dryline, schedule]
    stop_grace_period: 30s
    # CDSAPI_KEY, and every secret that dryline.toml names.
    env_file: [worker.env]
    environment:
      <<: [*writer, *prefect, *signing]
      PREFECT_RUNNER_SERVER_ENABLE: "true"
      PREFECT_RUNNER_SERVER_HOST: 127.0.0.1
      PREFECT_RUNNER_SERVER_PORT: "8080"
    volumes: [./monitor:/monitor, ./backups:/backups, "./keys:/keys:ro"]
    networks: [data, jobs, outbound]
    depends_on:
      migrate: {condition: service_completed_successfully}
      prefect: {condition: service_healthy}
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8080/health"]

  api:
    <<: *dryline
    command: [dryline, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*signing, *proxied]
      DRYLINE_DATABASE_URL: postgresql://dryline_reader@database:5432/dryline
      PGPASSWORD: ${DRYLINE_READER_PASSWORD:?set it in .env}
    volumes: ["./monitor:/monitor:ro", "./keys:/keys:ro"]
    networks: [data, public]
    ports: ["${DRYLINE_LISTEN:-127.0.0.1:8000}:8000"]
    depends_on:
      migrate: {condition: service_completed_successfully}
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8000/health"]

  # With `--profile review`, and [review] required = true. An approval writes and sends.
  desk:
    <<: *dryline
    profiles: [review]
    command: [dryline, desk, --host, 0.0.0.0, --port, "8001"]
    env_file: [worker.env]
    environment:
      <<: [*writer, *signing, *proxied]
    volumes: [./monitor:/monitor, "./keys:/keys:ro"]
    networks: [data, outbound]
    ports: ["${DRYLINE_DESK_LISTEN:-127.0.0.1:8001}:8001"]
    depends_on:
      migrate: {condition: service_completed_successfully}
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8001/health"]

  # With `--profile dask`, and [compute] dask_scheduler = "tcp://dask-scheduler:8786".
  dask-scheduler:
    <<: *dryline
    profiles: [dask]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786",
              --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    networks: [jobs]
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8787/health"]

  dask-worker:
    <<: *dryline
    profiles: [dask]
    command: [dask, worker, "tcp://dask-scheduler:8786", --nthreads, "1",
              --no-dashboard, --dashboard-address, "127.0.0.1:8788"]
    volumes: ["./monitor:/monitor:ro"]
    networks: [jobs]
    depends_on:
      dask-scheduler: {condition: service_healthy}
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8788/health"]

networks:
  data: {internal: true}
  # Neither Prefect nor Dask asks who is calling, so the API is kept off this one.
  jobs: {internal: true}
  outbound: {}
  public: {}

volumes:
  database: {}
  prefect: {}
