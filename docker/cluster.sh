#!/bin/sh
# Run the cluster of compose.yaml on this machine, with Docker or else podman.
set -eu

usage="usage: docker/cluster.sh COMMAND
  up [WORKERS]     build, and start the cluster on the new image
  build [OPTIONS]  build the image; ALGORITHMS and RIVALS say what it holds
  start [WORKERS]  start the cluster, or change its number of workers (by default 2)
  engine           print which of docker and podman is used
Any other command goes to Compose, for example: ps, logs head, down."
here=$(cd "$(dirname "$0")" && pwd)
secrets=${CLUSTER_SECRETS:-$here/.env}

fail() {
    echo "Error: $1" >&2
    exit 2
}

find_engine() {
    if docker info >/dev/null 2>&1; then
        echo docker
    elif command -v podman >/dev/null; then
        echo podman
    else
        fail "no Docker engine answers (see \`docker info\`), and podman is not installed"
    fi
}

find_compose() {
    if docker compose version >/dev/null 2>&1; then
        echo docker compose
    elif command -v docker-compose >/dev/null; then
        echo docker-compose
    else
        fail "Docker Compose is not installed; version 2 or later is needed, also with podman"
    fi
}

# A secret is made once and never replaced, since the database remembers its password.
make_secret() {
    grep -Eqs "^(export )?$1=" "$secrets" && return
    value=$(printenv "$1") || value=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
    case $value in "" | *\'*) fail "$1 must not be empty, or hold a single quote" ;; esac
    (umask 077 && printf "\nexport %s='%s'\n" "$1" "$value" >>"$secrets")
}

# Compose speaks Docker's API, which podman offers for as long as this script runs.
serve_podman() {
    private=$(mktemp -d)
    export DOCKER_HOST="unix://$private/podman.sock"
    podman --log-level fatal system service --time 0 "$DOCKER_HOST" &
    service=$!
    trap 'kill $service 2>/dev/null; rm -rf "$private"' EXIT
    trap 'exit 130' INT TERM
    until [ -S "$private/podman.sock" ]; do
        kill -0 $service 2>/dev/null || fail "podman's service did not start"
        sleep 0.1
    done
}

# podman leaves the timing of health checks to systemd, so without it none would ever run.
run_health_checks() {
    while [ -d "$private" ]; do
        label=com.docker.compose.project=${COMPOSE_PROJECT_NAME:-routelab}
        for container in $(podman ps --quiet --filter "label=$label"); do
            podman healthcheck run "$container" || true
        done
        sleep 3
    done >/dev/null 2>&1
}

compose() {
    $compose_program --file "$here/compose.yaml" --env-file "$secrets" "$@"
}

build() {
    "$engine" build --file "$here/Dockerfile" --tag "${ROUTELAB_IMAGE:-routelab}" \
        --build-arg "ALGORITHMS=${ALGORITHMS:-}" --build-arg "RIVALS=${RIVALS:-no}" "$@" "$here/.."
}

connect() {
    compose_program=$(find_compose)
    make_secret RAY_AUTH_TOKEN
    make_secret POSTGRES_PASSWORD
    unset RAY_AUTH_TOKEN POSTGRES_PASSWORD # Compose would prefer these to the file, which clients read
    [ "$engine" = docker ] || serve_podman
}

start() {
    [ "$engine" = docker ] || [ -d /run/systemd/system ] || run_health_checks &
    compose up --detach --wait --no-build --scale "worker=$workers" "$@" ||
        fail "the cluster did not start; \`$0 logs\` shows what its services printed"
    cat <<NEXT
The cluster is up. Its dashboard is at http://$(compose port mlflow 5000). To submit a sweep:
  . "$secrets"
  export RAY_API_SERVER_ADDRESS=http://$(compose port head 8265)
  routelab submit crossover-by-mutation
To stop it, and keep its results: $0 down
NEXT
}

case ${1:-} in
"" | -h | --help)
    echo "$usage"
    exit
    ;;
up | start)
    workers=${2:-2}
    case $workers in *[!0-9]*) fail "the number of workers must be a whole number, not $workers" ;; esac
    [ $# -le 2 ] || fail "$1 takes only the number of workers, not $3"
    ;;
esac
engine=${CONTAINER_ENGINE:-$(find_engine)}
case $engine in docker | podman) ;; *) fail "CONTAINER_ENGINE must be docker or podman, not $engine" ;; esac

case $1 in
engine) echo "$engine" ;;
build) shift; build "$@" ;;
up) connect; build; start ;;
start) connect; start --no-recreate ;; # a running sweep must keep its head
*) connect; compose "$@" ;;
esac
