"""The process that serves a folder's store: MLflow's application, behind our guard.

It is given the folder and a listening socket, and reads the secret from stdin. It says on stdout
when it is ready, and ends when stdin does.
"""

import os
import shutil
import socket
import sys
import tempfile
import threading
from pathlib import Path

from routelab.tracking import front_page
from routelab.tracking.guard import Application, guarded
from routelab.tracking.local_database import DATABASE, UPLOADS
from routelab_experiments.report.scripts import SECTION_LINKS, allowance

# A received store's notes and pages run no script of their own, and load nothing from other hosts.
_OUR_SCRIPTS = f"{allowance(front_page.SCRIPT)} {allowance(SECTION_LINKS)}"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' blob: data:; style-src 'self' 'unsafe-inline'; "
    f"script-src 'self' 'unsafe-eval' {_OUR_SCRIPTS}; worker-src 'self' blob:",
    "Referrer-Policy": "same-origin",
}


def _application(folder: Path) -> Application:
    from mlflow.server import constants, handlers

    # A folder's name may hold any sign, and MLflow has no way to quote them in an address.
    Path(DATABASE).symlink_to(folder / DATABASE)
    store, artifacts = f"sqlite:///{DATABASE}", "mlflow-artifacts:/"
    os.environ[constants.BACKEND_STORE_URI_ENV_VAR] = store
    os.environ[constants.ARTIFACT_ROOT_ENV_VAR] = artifacts
    os.environ[constants.ARTIFACTS_DESTINATION_ENV_VAR] = (folder / UPLOADS).as_uri()
    os.environ[constants.SERVE_ARTIFACTS_ENV_VAR] = "true"
    handlers.initialize_backend_stores(store, store, artifacts)
    return front_page.application(_HEADERS)


def _end_with_parent(home: str) -> None:
    while os.read(sys.stdin.fileno(), 100):
        pass
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def main(folder: str, descriptor: str) -> None:
    secret = sys.stdin.readline().strip()
    os.chdir(home := tempfile.mkdtemp(prefix="routelab-ui-"))
    threading.Thread(target=_end_with_parent, args=[home], daemon=True).start()
    import uvicorn  # before MLflow, which then turns on its checks of hosts

    config = uvicorn.Config(
        guarded(_application(Path(folder)), secret),
        proxy_headers=False,  # or a header could name the owner's connection
        ws="none",
        lifespan="off",
        log_level="error",
    )
    print("ready", flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    uvicorn.Server(config).run([socket.socket(fileno=int(descriptor))])


if __name__ == "__main__":
    main(*sys.argv[1:])
