"""`prepare`."""

from typing import Annotated

from typer import Argument

from routelab.cli import options


def prepare(
    algorithms: Annotated[
        list[str] | None,
        Argument(help="By default all of our own.", autocompletion=options.algorithm_names),
    ] = None,
) -> None:
    """Compile algorithms ahead of their first use, on all cores."""
    from routelab import compiling

    compiling.prepare(algorithms or [])
