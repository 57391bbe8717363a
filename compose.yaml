# A web server, Redis and two workers: docker compose up --build
x-spillover: &spillover
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  volumes: ["home:/data"]
  depends_on:
    redis: { condition: service_healthy }
  environment:
    SPILLOVER_REDIS_URL: redis://redis:6379/0
    # Each of these passes through from the shell or an .env file, if it is set there.
    SPILLOVER_PASSWORD:
    SPILLOVER_HOSTS:
    SPILLOVER_URL_PREFIX:
    SPILLOVER_JOBS_PER_BROWSER:
    SPILLOVER_QUEUE_LENGTH:
    SPILLOVER_JOB_SECONDS:
    SPILLOVER_JOB_MB:
    SPILLOVER_PAGE_SECONDS:
    SPILLOVER_CACHE_MB:
    SPILLOVER_STORE_MB:
    SPILLOVER_BEA_URL:
    SPILLOVER_LOST_SECONDS:
    SPILLOVER_WARM:
    SPILLOVER_LOG:

services:
  web:
    <<: *spillover
    command: ["--host", "0.0.0.0", "--port", "8050", "--no-browser", "--workers", "2"]
    # This machine only. Put a proxy with TLS in front, or drop the address to open the port to the network.
    ports: ["127.0.0.1:8050:8050"]

  worker:
    <<: *spillover
    command: ["worker", "--jobs", "1"]
    deploy: { replicas: 2 }
    healthcheck: { disable: true }

  redis:
    image: redis:7.0.15-alpine
    restart: unless-stopped
    command: ["redis-server", "--save", "60", "1"]
    volumes: ["queue:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  home:
  queue:
