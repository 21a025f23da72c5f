# `make cluster` makes the two secrets, builds the image and starts this. See docs/cluster.md.
name: routelab

x-routelab: &routelab
  image: ${ROUTELAB_IMAGE:-routelab}
  init: true
  restart: unless-stopped

# Ray asks for 30% of the memory, up to 10 GB. This is a ceiling: nothing is reserved.
x-shared-memory: &shared_memory 10gb

# A busy machine may take minutes to start a service. The first success ends the start period.
x-health-timing: &health_timing { interval: 5s, start_period: 5m }

services:
  head:
    <<: *routelab
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [start.sh, head]
    shm_size: *shared_memory
    environment:
      RAY_AUTH_MODE: token
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set a secret, for example with openssl rand -hex 32}
      MLFLOW_TRACKING_URI: http://mlflow:5000
    ports: ["127.0.0.1:${JOBS_PORT:-8265}:8265"]
    volumes: ["jobs:/data/jobs"]
    healthcheck:
      <<: *health_timing
      # The first answers some seconds before the head can run a job, which needs its raylet.
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8265/api/gcs_healthz",
             "http://127.0.0.1:52365/api/local_raylet_healthz"]

  worker:
    <<: *routelab
    pull_policy: never
    command: [start.sh, worker]
    shm_size: *shared_memory
    environment:
      RAY_AUTH_MODE: token
      RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?}
      HEAD_ADDRESS: head:6379
      NODE_CPUS: ${WORKER_CPUS:-1}
    depends_on:
      head: { condition: service_healthy }
    healthcheck:
      <<: *health_timing
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:52365/api/local_raylet_healthz"]

  mlflow:
    <<: *routelab
    pull_policy: never
    command: [start.sh, mlflow]
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?set a secret}
      POSTGRES_HOST: postgres
      MLFLOW_HOST: mlflow
      MLFLOW_ARTIFACTS: /data/artifacts
    ports: ["127.0.0.1:${MLFLOW_PORT:-5000}:5000"]
    volumes: ["artifacts:/data/artifacts"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *health_timing
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:5000/health"]

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *health_timing
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, mlflow]

volumes:
  jobs:
  artifacts:
  database:
