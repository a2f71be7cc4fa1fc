# Needs POSTGRES_PASSWORD and WARDROP_API_KEYS, in the environment or in a .env file: see docs/containers.md.
name: wardrop

x-settings: &settings
  WARDROP_DATABASE_URL: postgresql://wardrop@database/wardrop
  # Apart from the URL, where some characters would need escaping.
  PGPASSWORD: &password ${POSTGRES_PASSWORD:?choose a password for the database}
  WARDROP_LOG_LEVEL: ${WARDROP_LOG_LEVEL:-}
  WARDROP_RETENTION_DAYS: ${WARDROP_RETENTION_DAYS:-}

x-wardrop: &wardrop
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: wardrop
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql/data
    networks: [private]
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wardrop]
      interval: 3s
      retries: 20

  api:
    <<: *wardrop
    command: [serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    environment:
      <<: *settings
      WARDROP_API_KEYS: ${WARDROP_API_KEYS:?choose at least one key for the API}
      WARDROP_READ_KEYS: ${WARDROP_READ_KEYS:-}
      WARDROP_CORS_ORIGINS: ${WARDROP_CORS_ORIGINS:-}
      WARDROP_MAX_BODY_BYTES: ${WARDROP_MAX_BODY_BYTES:-}
      WARDROP_API_MEMORY_LIMIT: ${WARDROP_API_MEMORY_LIMIT:-}
      WARDROP_ROOT_PATH: ${WARDROP_ROOT_PATH:-}
      WARDROP_BASEMAP_URL: ${WARDROP_BASEMAP_URL:-}
      WARDROP_BASEMAP_ATTRIBUTION: ${WARDROP_BASEMAP_ATTRIBUTION:-}
      WARDROP_MAX_QUEUED_RUNS: ${WARDROP_MAX_QUEUED_RUNS:-}
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8000
    networks: [private, public]

  worker:
    <<: *wardrop
    command: [worker, --workers, "1"]
    environment:
      <<: *settings
      WARDROP_ALIVE_FILE: alive
      WARDROP_SOLVER_MEMORY_LIMIT: ${WARDROP_SOLVER_MEMORY_LIMIT:-}
    networks: [private]
    deploy:
      replicas: 2
    healthcheck:
      # The image's own check asks the API. A worker touches this file while it is ready and reaches the database.
      test: [CMD, python, -c, "import os, time; exit(time.time() - os.path.getmtime('alive') > 30)"]

networks:
  public:
  private:
    internal: true

volumes:
  database:
