"""Addresses of the pages in MLflow's interface that answer a sweep's questions."""

import json
from urllib.parse import urlencode

_TRAINING_MENU = "workflowType=machine_learning"


def ranked_view(experiment: str, sweep: str) -> str:
    return f"#/experiments/{experiment}/runs?viewStateShareKey={sweep}&{_TRAINING_MENU}"


def convergence_view(experiment: str, sweep: str) -> str:
    return f"{ranked_view(experiment, sweep)}&compareRunsMode=CHART"


def comparison_view(experiment: str, runs: list[str]) -> str:
    lists = {"runs": runs, "experiments": [experiment]}
    compact = {name: json.dumps(ids, separators=(",", ":")) for name, ids in lists.items()}
    return f"#/compare-runs?{urlencode(compact)}&{_TRAINING_MENU}"


def file_view(experiment: str, run: str, name: str) -> str:
    return f"#/experiments/{experiment}/runs/{run}/artifacts/{name}?{_TRAINING_MENU}"
