# Put the secrets in a file called .env beside this one. docs/server.md has the steps.

x-poolscreen: &poolscreen
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    POOLSCREEN_SECRET_KEY: ${POOLSCREEN_SECRET_KEY:?set it in .env, see docs/server.md}
    POOLSCREEN_HOSTS: ${POOLSCREEN_HOSTS:-localhost}
    POOLSCREEN_HTTPS: ${POOLSCREEN_HTTPS:-true}
    POOLSCREEN_TIME_ZONE: ${POOLSCREEN_TIME_ZONE:-UTC}
    DATABASE_URL: postgres://poolscreen@database:5432/poolscreen
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env, see docs/server.md}
    REDIS_URL: redis://broker:6379/0

x-worker-check: &worker-check
  interval: 60s
  timeout: 30s
  retries: 3
  start_period: 60s

services:
  web:
    <<: *poolscreen
    command: [poolscreen, serve, --host, 0.0.0.0, --port, "8000", --no-workers]
    # For an HTTPS proxy on this machine, and no one else.
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["home:/data"]
    depends_on:
      database: {condition: service_healthy}
      broker: {condition: service_healthy}
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8000/healthz')
      interval: 10s
      timeout: 15s
      retries: 3
      start_period: 5m

  # Rankings have workers of their own, so that long work never keeps one waiting.
  worker-quick:
    <<: *poolscreen
    command: [poolscreen, worker, --queue, quick]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *worker-check
      test: [CMD, poolscreen, worker, --queue, quick, --check]

  worker-slow:
    <<: *poolscreen
    command: [poolscreen, worker, --queue, slow]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *worker-check
      test: [CMD, poolscreen, worker, --queue, slow, --check]

  database:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: poolscreen
      POSTGRES_DB: poolscreen
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, see docs/server.md}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # By TCP: while it sets itself up, the server answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, poolscreen]
      interval: 5s
      timeout: 5s
      retries: 12

  # It keeps nothing on disk: the database knows every run, and lost messages are sent again.
  broker:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  database:
  home:
