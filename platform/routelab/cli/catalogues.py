"""`instances` and `algorithms`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from routelab.cli import options
from routelab.cli.output import print_table, printable
from routelab_instances.errors import InputError, figure, log, reading_log

instances = Typer(no_args_is_help=True, help="List, download, describe and generate instances.")

_QUERY = "A set, a name, or a pattern such as 'solomon/R1*'."


def algorithms(
    name: Annotated[str | None, Argument(autocompletion=options.algorithm_names)] = None,
) -> None:
    """List the algorithms, or the parameters of one."""
    from routelab.api.catalogues import algorithm_table

    print_table(algorithm_table(name))


@instances.command("list")
def list_instances(query: Annotated[str | None, Argument(help=_QUERY)] = None) -> None:
    """List the sets, or the instances that a query selects."""
    from routelab.api.catalogues import instance_table, set_table

    print_table(instance_table(query) if query else set_table())


@instances.command()
def fetch(queries: Annotated[list[str], Argument(help=_QUERY)]) -> None:
    """Download instances into the cache, verify them, and print where they are."""
    from routelab.api.catalogues import selected

    for entry in [entry for query in queries for entry in selected(query)]:
        print(entry.fetch() if entry.mirrors else f"{entry.name} is generated")


@instances.command()
@options.with_instance_options
def show(instance: options.InstanceName, **keywords: Any) -> None:
    """Describe an instance: its best-known value with the source, or how its table is read."""
    from routelab.api.reading import read
    from routelab_instances.catalogue.best_known import best_known
    from routelab_instances.formats.fleets.account import fleet_lines, stop_rule_lines

    with _collected(reading_log) as reading:
        own = read(instance, **keywords)
    lines = [
        f"{own.name}{' (generated)' * own.generated}: {own.kind}, {own.num_customers} customers"
    ]
    lines += [f"objective: {own.objective}", f"rounding: {own.rounding}"]
    for limit in ("vehicles", "capacity", "max_distance", "max_duration", "max_stops"):
        if (value := getattr(own, limit)) not in (None, float("inf")):
            lines.append(f"{limit}: {figure(value)}")
    if own.features:
        lines.append(f"with: {', '.join(own.features)}")
    if not reading:
        lines += [f"fleet: {line}" for line in fleet_lines(own)]
        lines += [f"stops: {line}" for line in stop_rule_lines(own)]
    if known := best_known(own):
        measure = "cost" if own.features else "distance"
        fleet = f"{known.vehicles} vehicles, " * bool(known.vehicles)
        lines.append(
            f"best known: {fleet}{measure} {figure(known.distance)} ({known.evidence}; "
            f"{known.source})"
        )
    print(printable("\n".join([*lines, *reading])))


@contextmanager
def _collected(logger: logging.Logger) -> Iterator[list[str]]:
    """Keep a logger's messages from stderr, and yield them."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    logger.addFilter(keep)
    try:
        yield messages
    finally:
        logger.removeFilter(keep)


@instances.command()
def generate(
    customers: Annotated[int, Option(help="How many stops, the depot apart.", metavar="N")] = 100,
    layout: Annotated[
        str, Option(help="Where they lie.", metavar="clustered|random|mixed")
    ] = "mixed",
    pairs: Annotated[bool, Option("--pairs", help="Make them pickups and deliveries.")] = False,
    windows: Annotated[bool, Option(help="Give them time windows.")] = True,
    seed: Annotated[int, Option(help="The random seed.", metavar="N")] = 1,
    depots: Annotated[int, Option(help="How many depots.", metavar="N")] = 1,
    vehicle_types: Annotated[int, Option(help="Sizes of vehicle at each.", metavar="N")] = 1,
    loads: Annotated[int, Option(help="Kinds of load.", metavar="N")] = 1,
    shifts: Annotated[bool, Option("--shifts", help="Limit each route's time.")] = False,
    skills: Annotated[bool, Option("--skills", help="Let some stops need a skill.")] = False,
    optional: Annotated[bool, Option("--optional", help="Give some stops a prize.")] = False,
    several_windows: Annotated[
        bool, Option("--several-windows", help="Give some stops two windows.")
    ] = False,
    reloads: Annotated[bool, Option("--reloads", help="Let vehicles load again.")] = False,
    releases: Annotated[bool, Option("--releases", help="Give some goods a release time.")] = False,
    breaks: Annotated[bool, Option("--breaks", help="Give drivers a break.")] = False,
    paid_time: Annotated[bool, Option("--paid-time", help="Pay for time and overtime.")] = False,
    soft_windows: Annotated[
        bool, Option("--soft-windows", help="Let most stops be late, at a cost.")
    ] = False,
    speeds: Annotated[bool, Option("--speeds", help="Make smaller vehicles faster.")] = False,
    ties: Annotated[bool, Option("--ties", help="Tie some stops to a vehicle type.")] = False,
    backhauls: Annotated[bool, Option("--backhauls", help="End trips with collections.")] = False,
    day: Annotated[
        bool, Option("--day", help="A working day: lunch, paid time, soft windows.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(help="By default stdout. With a fleet, .csv gives two tables.", metavar="FILE"),
    ] = None,
) -> None:
    """Generate a feasible instance, in Solomon's, Li & Lim's or VRPLIB's format."""
    from routelab_instances.catalogue import generator
    from routelab_instances.formats.fleets.writers import format_tables
    from routelab_instances.formats.text import write_text
    from routelab_instances.formats.writers import format_instance

    own = generator.generate(
        customers, layout=layout, pairs=pairs, windows=windows, seed=seed, depots=depots,
        vehicle_types=vehicle_types, loads=loads, shifts=shifts, skills=skills, optional=optional,
        several_windows=several_windows, reloads=reloads, releases=releases, breaks=breaks,
        paid_time=paid_time, soft_windows=soft_windows, speeds=speeds, ties=ties,
        backhauls=backhauls, day=day,
    )  # fmt: skip
    if out and own.fleet and out.suffix.lower() == ".csv":
        fleet = out.with_name(f"{out.stem}-fleet.csv")
        for path, text in zip((out, fleet), format_tables(own), strict=True):
            write_text(path, text)
        order = ", with --backhauls strict" * backhauls
        log.info(f"Wrote {out} and {fleet}; pass the second as --fleet{order}")
        return
    try:
        text = format_instance(own)
    except InputError as error:
        raise InputError(f"{error}; --out FILE.csv writes it as two tables") from None
    if out:
        write_text(out, text)
    else:
        print(text, end="")
