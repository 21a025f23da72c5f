#!/bin/bash
# The compose file's services without containers: a head and a worker node in two network
# namespaces, and MLflow on PostgreSQL. Submit a sweep, kill the worker node midway, let another
# join, and fetch the results. HEALTH_head, HEALTH_worker and so on hold the health checks' commands.
set -euo pipefail

spec=${1:?usage: two_nodes.sh SPEC OUT} out=${2:?usage: two_nodes.sh SPEC OUT}
start=$(dirname "$(realpath "$0")")/../../docker/start.sh
# In namespaces of its own nothing can leave the machine, and all processes end with the first.
isolated=(unshare --net --pid --fork --kill-child --mount-proc)
[ $$ = 1 ] || exec "${isolated[@]}" "$0" "$@"

work=$(mktemp -d /tmp/rl.XXXX)
trap 'status=$?; [ $status = 0 ] || tail -n 20 "$work"/*.log; rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir "$work/jobs"

secret() { python3 -c 'import secrets; print(secrets.token_hex(32))'; }
RAY_AUTH_TOKEN=$(secret) PGPASSWORD=$(secret)
head=10.77.0.1
export RAY_AUTH_TOKEN PGPASSWORD RAY_API_SERVER_ADDRESS=http://$head:8265
export ROUTELAB_JOBS=$work/jobs RAY_TMPDIR=$work MLFLOW_TRACKING_URI=http://$head:5000
export MLFLOW_DISABLE_TELEMETRY=true
unset RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER http_proxy HTTP_PROXY

await() {
    for _ in $(seq 600); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.5
    done
    echo "Gave up waiting for: $*" >&2
    return 1
}
is_healthy() { # a service, and a process in its network namespace
    local command=HEALTH_$1
    nsenter --net --target "${2:-$$}" sh -c "${!command}"
}
finished() { [ "$(cat "$work"/jobs/*/journal.jsonl | grep -c '^{"trial"')" -ge "$1" ]; }
has_own_network() { [ "$(readlink "/proc/$1/ns/net")" != "$(readlink /proc/self/ns/net)" ]; }

start_worker_node() {
    # The node sees neither the head's results nor any instance file.
    env -u ROUTELAB_DATA NODE_IP="10.77.0.$1" NODE_CPUS=1 HEAD_ADDRESS=$head:6379 \
        "${isolated[@]}" sh -c '
        mount -t tmpfs none "$RAY_TMPDIR"
        until ip link show eth0 >/dev/null 2>&1; do sleep 0.1; done
        ip link set lo up && ip address add "$NODE_IP/24" dev eth0 && ip link set eth0 up
        "$0" worker; exit' "$start" >"$work/worker$1.log" 2>&1 &
    node=$!
    disown
    await has_own_network $node
    ip link add "node$1" type veth peer name eth0 netns $node
    ip link set "node$1" master cluster up
}

ip link set lo up
ip link add cluster address 02:77:00:00:00:01 type bridge
ip address add $head/24 dev cluster
ip link set cluster up

for service in postgres mlflow head worker; do
    if is_healthy $service >/dev/null; then
        echo "The health check of $service passes before it has started." >&2
        exit 1
    fi
done

echo "Starting PostgreSQL, MLflow and the head."
postgres=$(dirname "$(find /usr/lib/postgresql -name initdb | sort | tail -n 1)")
install -d -o nobody "$work/database"
echo "$PGPASSWORD" >"$work/password"
unprivileged=(env -C "$work" setpriv --reuid nobody --regid nogroup --clear-groups)
"${unprivileged[@]}" "$postgres/initdb" -D database -U mlflow -A scram-sha-256 --no-sync \
    -E UTF8 --pwfile password >"$work/postgres.log" 2>&1
"${unprivileged[@]}" "$postgres/postgres" -D database -h 127.0.0.1 -k '' >>"$work/postgres.log" 2>&1 &
await is_healthy postgres
"$postgres/createdb" -h 127.0.0.1 -U mlflow mlflow
POSTGRES_HOST=127.0.0.1 MLFLOW_HOST=$head MLFLOW_ARTIFACTS=$work/artifacts MLFLOW_WORKERS=1 \
    "$start" mlflow >"$work/mlflow.log" 2>&1 &
NODE_IP=$head "$start" head >"$work/head.log" 2>&1 &
await is_healthy head
start_worker_node 2
await is_healthy worker $node
await is_healthy mlflow

job=$(routelab submit "$spec")
await finished 2
echo "Killing the worker node."
kill -KILL $node
start_worker_node 3
routelab jobs logs "$job" --follow
routelab jobs status "$job" | grep succeeded
routelab jobs fetch "$job" --out "$out"

"$postgres/psql" -h 127.0.0.1 -U mlflow -At -c "
    SELECT 'Trials in MLflow: ' || sum(value) FROM latest_metrics JOIN runs USING (run_uuid)
    WHERE key = 'trials' AND lifecycle_stage = 'active'
    AND run_uuid IN (SELECT run_uuid FROM tags WHERE key = 'level' AND value = 'instance')"
