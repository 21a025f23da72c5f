"""MLflow's application, with `front_page.js` on its front page.

`routelab ui` serves it, and so does `mlflow server --app-name routelab`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from routelab.tracking.guard import Application

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def application(headers: Mapping[str, str] | None = None) -> Application:
    """`headers` are sent with the front page."""
    import flask
    from mlflow.server import app as pages
    from mlflow.server import fastapi_app

    def front_page() -> Any:
        if flask.request.endpoint != "serve":
            return None
        page = Path(pages.static_folder, "index.html").read_text(encoding="utf-8")
        return page.replace("<script", f"<script>{SCRIPT}</script><script", 1), dict(headers or {})

    pages.before_request(front_page)
    return fastapi_app.app
