"""Tune an algorithm's parameters by racing."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from routelab.api.sweeping import SpecLike, planned
from routelab.engine.sweep import Settings, run_sweep
from routelab.store.folder import open_results
from routelab_algorithms.parameters import Value
from routelab_experiments.analysis.gains import tuning_outcome, winners
from routelab_experiments.analysis.ranking import rank

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Tuned:
    """`winners` holds the values that won, by label. `results` has the trials of the test.

    A race whose runs all failed has no entry in `winners`, and the `verdict` gives the cause.
    """

    winners: dict[str, dict[str, Value]]
    verdict: str
    results: "pd.DataFrame" = field(repr=False)


def tune(
    spec: SpecLike,
    out: str | Path,
    *,
    workers: int | None = None,
    address: str | None = None,
    tracking_uri: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Tuned:
    """Race the candidates of a spec's spaces, then test the winners. Call it again to resume."""
    settings = Settings(workers, address, tracking_uri, retry_failed, progress)
    run_sweep(*planned(spec, tuning=True), Path(out), settings)
    with open_results(Path(out)) as results:
        values = {label: winner.values for label, winner in winners(results).items()}
        verdict = " ".join(tuning_outcome(results, rank(results)))
        return Tuned(values, verdict, results.frame())
