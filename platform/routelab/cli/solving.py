"""`solve` and `check`."""

import dataclasses
import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from routelab.cli import options
from routelab.cli.output import DONE, INTERRUPTED, SHORTFALL, printable
from routelab_instances.errors import InputError, log, rounded
from routelab_instances.options import DECLARATIONS

if TYPE_CHECKING:
    from routelab.api.result import Result
    from routelab_instances.model.instance import Instance

_REASONS_SHOWN = 20


@options.with_instance_options
def solve(
    instance: options.InstanceName,
    algorithm: Annotated[
        str,
        Option(
            help="A name, or file.py:Class.", metavar="NAME", autocompletion=options.algorithm_names
        ),
    ] = "hybrid",
    settings: Annotated[
        list[str] | None, Option("--set", help="A parameter.", metavar="KEY=VALUE")
    ] = None,
    seconds: Annotated[float | None, Option(help="Stop after so long.", metavar="S")] = None,
    iterations: Annotated[int | None, Option(help="Stop after so many.", metavar="N")] = None,
    cpu_seconds: Annotated[
        float | None, Option(help="Stop after so much CPU time.", metavar="S")
    ] = None,
    evaluations: Annotated[
        int | None, Option(help="Stop after so many solutions built.", metavar="N")
    ] = None,
    seed: Annotated[int, Option(help="The random seed.", metavar="N")] = 1,
    islands: Annotated[int, Option(help="Populations, each in a Ray actor.", metavar="N")] = 1,
    subpopulations: Annotated[
        str, Option(help="Where they run.", metavar="inline|remote|auto")
    ] = "inline",
    initial: Annotated[
        Path | None, Option(help="A solution to start from.", metavar="FILE")
    ] = None,
    out: Annotated[
        Path | None,
        Option(help="Write the routes; a schedule if .csv, a map if .geojson.", metavar="FILE"),
    ] = None,
    plot: Annotated[
        Path | None,
        Option(help="Draw them: .png, .pdf, .svg, or .html with timelines.", metavar="FILE"),
    ] = None,
    as_json: options.Json = False,
    **keywords: Any,
) -> None:
    """Solve one instance. Ctrl-C ends the search and keeps the best so far."""
    from routelab.api.reading import read

    subject = read(instance, **keywords)  # a fault in it need not wait for numba's import
    from routelab.api import solving
    from routelab.api.result import require_outputs

    require_outputs(subject, out, plot)
    inputs = [Path(instance), *(keywords[each.name] for each in DECLARATIONS if each.is_file)]
    for target in filter(None, (out, plot)):
        _require_writable(target, inputs)
    try:
        result = solving.solve(
            subject,
            algorithm,
            params=_parsed(settings or []),
            seconds=seconds,
            iterations=iterations,
            cpu_seconds=cpu_seconds,
            evaluations=evaluations,
            seed=seed,
            islands=islands,
            subpopulations=subpopulations,
            initial=initial,
            progress=True,
        )
        status = SHORTFALL if result.unserved else DONE
    except solving.Interrupted as interrupted:
        log.warning("Interrupted. This is the best so far.")
        result, status = interrupted.result, INTERRUPTED
    try:
        print(json.dumps(result.to_dict()) if as_json else printable(_describe(result)))
        for reason in [r for r in result.reasons if "is unserved" in r.message][:_REASONS_SHOWN]:
            log.warning(reason)
    finally:  # `| head` closes the pipe, and the files must not be lost with it
        if out:
            result.save(out)
        if plot:
            result.plot(plot)
    raise Exit(status)


@options.with_instance_options
def check(
    instance: options.InstanceName,
    solution: Annotated[Path, Argument(help="A file with lines such as 'Route #1: 3 1 2'.")],
    as_json: options.Json = False,
    **keywords: Any,
) -> None:
    """Score a solution, and name all that it breaks."""
    from routelab.api import reading

    subject = reading.read(instance, **keywords)
    verdict = reading.check(subject, solution)
    if as_json:
        facts = {
            "instance": subject.name,
            "objective": subject.objective,
            "rounding": subject.rounding,
        }
        facts_and_verdict = facts | {"status": verdict.status, "feasible": verdict.feasible}
        print(json.dumps(facts_and_verdict | dataclasses.asdict(verdict, dict_factory=_finite)))
    else:
        word = "feasible" if verdict.status == "ok" else verdict.status
        print(printable(f"{_heading(subject, verdict)}: {word}"))
        for violation in verdict.violations:
            print(printable(violation.message))
        for warning in verdict.warnings:
            print(f"Warning: {warning}")
        for line in _causes(verdict.costs):
            print(printable(line))
    raise Exit(DONE if verdict.status == "ok" else SHORTFALL)


def _finite(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON has no infinity."""
    plain = {name: None if value == math.inf else value for name, value in fields}
    return plain | {name: _finite([*own.items()]) for name, own in fields if isinstance(own, dict)}


def _parsed(settings: list[str]) -> dict[str, str]:
    for setting in settings:
        if "=" not in setting:
            raise InputError(f"--set takes KEY=VALUE, not {setting!r}")
    return {key.strip(): value.strip() for key, value in (each.split("=", 1) for each in settings)}


def _require_writable(target: Path, inputs: list[Path | None]) -> None:
    """Refuse before the search, whose result would otherwise be lost."""
    nearest = next(place for place in (target, *target.absolute().parents) if place.exists())
    if nearest.is_dir() == (nearest is target) or not os.access(nearest, os.W_OK):
        raise InputError(
            f"cannot write {target}: it is not a file in a folder that you may write to"
        )
    if nearest is target and any(
        each and each.is_file() and each.samefile(target) for each in inputs
    ):
        raise InputError(f"{target} is an input file; choose another name for the output")


def _heading(instance: "Instance", found: Any) -> str:
    figures = (
        f"{found.vehicles} vehicle{'s' * (found.vehicles != 1)}, "
        f"distance {rounded(found.distance, 3):.12g}"
    )
    figures += f", cost {rounded(found.cost, 3):.12g}" * (instance.measure == "cost")
    figures += f", {len(found.skipped)} skipped" * bool(found.skipped)
    figures += f", {found.unserved} unserved" * bool(found.unserved)
    terms = f"{instance.objective} objective, {instance.rounding} rounding"
    return f"{instance.name}{' (generated)' * instance.generated}: {figures} ({terms})"


def _describe(result: "Result") -> str:
    from routelab_instances.catalogue.best_known import best_known
    from routelab_instances.formats.solutions import format_solution, format_stops

    lines = [_heading(result.instance, result)]
    if known := best_known(result.instance):
        fleet = f"{known.vehicles} vehicles, " * bool(known.vehicles)
        gap = "" if result.gap is None else f"; gap {round(result.gap, 2) + 0:.2f}%"
        lines.append(f"Best known: {fleet}{result.instance.measure} {known.distance:.12g}{gap}")
    effort = (
        f"{result.seconds:.2f} s, {result.iterations:,} iterations, "
        f"{result.evaluations:,} solutions built"
    )
    lines.append(f"{result.algorithm}, seed {result.seed}: {effort}")
    lines.append(format_solution(result.solution).rstrip())
    if result.skipped:
        lines.append(f"Skipped: {format_stops(result.skipped)}")
    return "\n".join([*lines, *_causes(result.costs)])


def _causes(costs: dict[str, float]) -> list[str]:
    """Return a line with the cost by cause, or none if distance is the only one."""
    paid = {cause: amount for cause, amount in costs.items() if amount}
    parts = [f"{cause} {rounded(amount, 3):.12g}" for cause, amount in paid.items()]
    return [f"By cause: {', '.join(parts)}"] if paid.keys() - {"distance"} else []
