"""Options that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from routelab_instances.options import DECLARATIONS


def with_instance_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of an instance. They arrive as its `**keywords`."""
    signature = inspect.signature(command)
    *parameters, _ = signature.parameters.values()
    for option in DECLARATIONS:
        names = [option.flag] if option.flag else []
        flag = Option(*names, help=option.help, metavar=option.metavar or None, show_default=False)
        kind: Any = (Path if option.is_file else option.typed or option.type) | None
        parameters.append(
            inspect.Parameter(
                option.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind, flag],
            )
        )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return command


def _instance_names(incomplete: str) -> list[str]:
    from routelab_instances.catalogue.facts import table

    names = dict.fromkeys(row["name"] for row in table("sources"))
    files = map(str, Path().glob(f"{incomplete}*")) if incomplete[:1].isalnum() else ()
    return [name for name in (*files, *names) if incomplete and name.startswith(incomplete)]


def algorithm_names(incomplete: str) -> list[str]:
    from routelab_algorithms.running.registry import names

    return [name for name in names() if name.startswith(incomplete)]


InstanceName = Annotated[
    str,
    Argument(
        help="A name such as R101, or a Solomon, Li & Lim, VRPLIB, CSV or .xlsx file.",
        autocompletion=_instance_names,
    ),
]
Spec = Annotated[str, Argument(help="A TOML file, or the name of a shipped spec.")]
Folder = Annotated[Path, Argument(help="A sweep's folder.", metavar="DIR")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]

Workers = Annotated[int | None, Option(help="CPUs to use; by default all.", metavar="N")]
Address = Annotated[str | None, Option(help="A running cluster's head.", metavar="HOST:PORT")]
TrackingUri = Annotated[str | None, Option(help="An MLflow server, or none.", metavar="URI")]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Run failed trials again.")]
