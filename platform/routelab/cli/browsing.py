"""`ui` and `replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from routelab.cli import options
from routelab.cli.output import (
    SHORTFALL,
    printable,
)
from routelab_instances.errors import fixed


def ui(
    folder: Annotated[
        Path,
        Argument(help="A sweep's folder; by default the latest below this one.", metavar="[DIR]"),
    ] = Path(),
    port: Annotated[
        int | None, Option(help="By default 5000, or any free one.", metavar="N")
    ] = None,
) -> None:
    """Open a sweep in MLflow's dashboard, on this machine only."""
    from routelab.api import browsing

    browsing.ui(folder, port=port)


def replay(
    folder: options.Folder,
    trial: Annotated[str, Argument(help="A key from results.csv, or its start.")],
) -> None:
    """Run a trial again, and confirm that it gives the same routes."""
    from routelab.api import browsing

    try:
        result = browsing.replay(folder, trial)
    except browsing.ReplayDiffers as difference:
        print(printable(difference))
        raise Exit(SHORTFALL) from None
    figures = f"{result.vehicles} vehicles, {result.instance.measure} {fixed(result.cost)}"
    print(
        printable(
            f"Same routes: {result.algorithm} on {result.instance.name}, seed {result.seed}: "
            f"{figures}."
        )
    )
