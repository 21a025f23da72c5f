#!/bin/sh
# Start one service: head, worker or mlflow. The compose file and slurm.sh use this.
# Further arguments go to `ray start`.
set -eu

export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL= RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
export MLFLOW_DISABLE_TELEMETRY=true MLFLOW_MODEL_CATALOG_URI=
export MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false

start_ray() {
    : "${RAY_AUTH_TOKEN:?set it to a secret that every node and client shares}"
    export RAY_AUTH_MODE=token
    # HOME changes below, so first settle what lies in the real one.
    export PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}"
    export ROUTELAB_CACHE="${ROUTELAB_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/routelab}"
    export ROUTELAB_JOBS="${ROUTELAB_JOBS:-$HOME/routelab-jobs}"
    # Without this file in its home folder, Ray asks the clouds' metadata addresses where it is.
    HOME=$(mktemp -d)
    echo '{}' >"$HOME/ray_bootstrap_config.yaml"
    exec ray start --block --disable-usage-stats \
        --node-ip-address "${NODE_IP:-$(hostname -i | cut -d' ' -f1)}" "$@"
}

# nproc alone would miss a container's quota.
usable_cpus() {
    python3 -Pc 'from routelab.version import usable_cpus; print(usable_cpus())' 2>/dev/null || nproc
}

case "${1:-}" in
head)
    shift
    start_ray --head --port 6379 --dashboard-host 0.0.0.0 --num-cpus "${NODE_CPUS:-0}" "$@"
    ;;
worker)
    shift
    start_ray --address "${HEAD_ADDRESS:?set it to host:6379}" \
        --num-cpus "${NODE_CPUS:-$(usable_cpus)}" "$@"
    ;;
mlflow)
    # PostgreSQL's client reads the password from PGPASSWORD, so it is on no command line.
    # Our application is MLflow's own, with the script that keeps a view through a reload.
    exec mlflow server --app-name routelab --host 0.0.0.0 --port 5000 \
        --workers "${MLFLOW_WORKERS:-2}" \
        --backend-store-uri "postgresql+psycopg://mlflow@${POSTGRES_HOST:?}/mlflow" \
        --artifacts-destination "${MLFLOW_ARTIFACTS:?}" \
        --allowed-hosts "localhost:*,127.0.0.1:*,${MLFLOW_HOST:?}:5000"
    ;;
*)
    echo "usage: start.sh head|worker|mlflow" >&2
    exit 2
    ;;
esac
