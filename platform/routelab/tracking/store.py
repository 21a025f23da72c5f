"""What a run shows, and what the projection needs of the place that keeps it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

# Our filters match these tags, whose values are hashes: no user's text ever enters a filter.
SWEEP_TAG, KEY_TAG, CONTENT_TAG = "routelab.sweep", "routelab.key", "routelab.content"
LISTED_TAG = "in_ranking"  # "yes" on the rows of the ranking: candidates, and later configurations
MAX_TEXT = 5000  # letters of a tag or a parameter, which every version of MLflow's server takes
KIND = {"mlflow.experimentKind": "custom_model_development"}  # else it opens on the GenAI view

Series = list[tuple[int, float]]


@dataclass
class Content:
    name: str
    tags: dict[str, str]
    params: Mapping[str, object] = field(default_factory=dict)
    metrics: Mapping[str, float | Series] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    status: str = "FINISHED"

    def __post_init__(self) -> None:
        """Keep to MLflow's limits."""
        self.name = self.name[:250]
        self.tags = {name[:250]: value[:MAX_TEXT] for name, value in self.tags.items()}
        self.params = {name[:250]: str(value)[:MAX_TEXT] for name, value in self.params.items()}

    def points(self) -> Iterator[tuple[str, int, float]]:
        for name, series in self.metrics.items():
            for step, value in series if isinstance(series, list) else [(0, series)]:
                if value == value:
                    yield name, step, float(value)

    def write_files(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8", errors="replace")


class StoredRun(NamedTuple):
    run_id: str
    content: str  # a hash, written last: without it the run is only partly there


class Store(Protocol):
    """Each run is known by our own key, so it is written once however often that is tried."""

    experiment: str
    runs: dict[str, StoredRun]

    def write(self, key: str, digest: str, content: Content) -> None: ...

    def remove(self, key: str) -> None:
        """MLflow keeps a deleted run, with any notes on it, and can restore it."""

    def tag_experiment(self, tags: Mapping[str, str]) -> None: ...


def experiment_name(sweep: str) -> str:
    return "Default sweep" if sweep == "Default" else sweep[:200]
