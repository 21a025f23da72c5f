"""The meaning of a VRPLIB file. What we do not model is refused by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from routelab_instances.errors import InputError
from routelab_instances.formats.located import located
from routelab_instances.formats.sartori import looks_like_sartori, read_sartori
from routelab_instances.formats.text import Line
from routelab_instances.formats.vrplib_fleet import (
    ALLOWED,
    FLEET_KEYS,
    LIMITS,
    RELOAD_DEPOT,
    read_fleet,
)
from routelab_instances.formats.vrplib_syntax import SECTION, Entries, parse, require_known
from routelab_instances.formats.vrplib_weights import axes, weights
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance
from routelab_instances.model.validation import require_size

_TYPES = {
    *("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "PDPTW", "TSP", "ATSP", "TSPTW"),
    *("MDVRP", "MDVRPTW", "SDVRPTW", "HFVRP", "HFVRPTW", "PCVRP", "PCVRPTW"),
    *("OVRP", "OVRPTW", "VRPSPD", "VRPSPDTW"),
    *("MTVRP", "MTVRPTW", "MTVRPTWR", "VRPB", "VRPBTW"),
}
_KNOWN = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "SCALE", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *(*LIMITS, *FLEET_KEYS, "BEST_KNOWN", "OPTIMAL_VALUE"),
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION"),
    *("TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "DEPOT_SECTION"),
    *("PICKUP_AND_DELIVERY_SECTION", "PRIZE_SECTION", "RELEASE_TIME_SECTION", "BACKHAUL_SECTION"),
}
# How LKH's files of the VRPSPD write "no limit".
_NEVER_DUE, _ANY_DISTANCE = 10_000_000, 999_999

Conventions = Callable[[Instance, Entries], Instance]  # what a file's set knows and it does not


def looks_like_vrplib(lines: list[Line]) -> bool:
    return looks_like_sartori(lines) or any(
        SECTION.match(line.text) or line.text[:9].upper() == "DIMENSION" for line in lines[:99]
    )


def read_vrplib(path: Path, lines: list[Line], conventions: Conventions | None = None) -> Instance:
    entries = parse(path, lines)
    if looks_like_sartori(lines):
        return read_sartori(path, entries)
    require_known(entries, _KNOWN)
    kind = _kind(entries)
    size, first = _size(path, entries), _first_node(entries)
    depots = _depots(entries, size, first)
    order = list(dict.fromkeys([*depots, *range(size)]))
    nodes = [first + position for position in order]

    arguments: dict[str, Any] = {}
    lines_of: dict[str, list[Line]] = {}
    exchanges = kind.startswith("VRPSPD")
    first_field, *ends = ("", "collect", "demands") if exchanges else ("demands", "from", "to")
    for section, fields in (
        ("DISPLAY_DATA_SECTION", ("x", "y")),
        ("NODE_COORD_SECTION", axes(entries)),
        ("DEMAND_SECTION", ("demands",)),
        ("TIME_WINDOW_SECTION", ("ready", "due")),
        ("SERVICE_TIME_SECTION", ("service",)),
        ("PICKUP_AND_DELIVERY_SECTION", (first_field, "ready", "due", "service", *ends)),
        ("PRIZE_SECTION", ("prizes",)),
        ("RELEASE_TIME_SECTION", ("release",)),
        ("BACKHAUL_SECTION", ("collect",)),
    ):
        if section in entries:
            table, rows = entries[section].table(size, len(fields))
            for column, field in enumerate(fields):
                arguments[field] = table[order, column]
                lines_of[field] = [rows[node] for node in order]
    arguments.pop("", None)
    if kind == "VRPSPD" and np.all(arguments.get("due", 0) == _NEVER_DUE):
        del arguments["due"]
    if "x" in arguments:
        columns = [arguments.pop(axis) for axis in "xyz" if axis in arguments]
        arguments["coordinates"] = np.column_stack(columns)
        lines_of["coordinates"] = lines_of["x"]
    if "to" in arguments:
        arguments["pairs"] = _pairs(
            arguments.pop("from"), arguments.pop("to"), nodes, lines_of["to"]
        )
    if "SERVICE_TIME" in entries and "service" not in arguments:
        arguments["service"] = entries["SERVICE_TIME"].number()
        lines_of["service"] = [entries["SERVICE_TIME"].line] * size
    arguments |= weights(path, entries, kind, arguments.get("coordinates"), order)
    arguments |= _limits(entries, kind)
    _require_whole_file(lines[-1], entries, kind, arguments)
    if (releases := arguments.pop("release", None)) is not None:
        arguments["columns"] = {"release": np.where(releases == 0, -np.inf, releases)}  # 0 is none
    if kind.startswith("VRPB"):
        arguments["backhauls"] = "classic"
    arguments |= read_fleet(entries, nodes, len(depots))
    arguments |= {"depots": range(len(depots)), "open_routes": kind.startswith("OVRP")}

    with located(path, lines_of.get("demands", ()), lines_of):
        instance = Instance(**arguments, file_nodes=nodes, name=path.stem)
    return conventions(instance, entries) if conventions else instance


def _kind(entries: Entries) -> str:
    kind = entries["TYPE"].word() if "TYPE" in entries else "VRP"
    if kind not in _TYPES:
        raise entries["TYPE"].line.error(f"TYPE {kind} is not modelled")
    return kind


def _size(path: Path, entries: Entries) -> int:
    if "DIMENSION" in entries:
        size = entries["DIMENSION"].whole()
    elif listed := entries.get("NODE_COORD_SECTION") or entries.get("DEMAND_SECTION"):
        size = len(listed.rows)
    else:
        raise InputError(f"{path}: DIMENSION is missing")
    with located(path):
        require_size(size - 1)
    return size


def _first_node(entries: Entries) -> int:
    """Most files count their nodes from 1, and some from 0."""
    for name in ("NODE_COORD", "DEMAND", "PICKUP_AND_DELIVERY", "TIME_WINDOW", "DISPLAY_DATA"):
        if listed := entries.get(f"{name}_SECTION"):
            return 0 if any(row.fields()[:1] == ["0"] for row in listed.rows) else 1
    return 1


def _depots(entries: Entries, size: int, first: int) -> list[int]:
    """Return the depots' positions among the nodes."""
    if "DEPOT_SECTION" not in entries:
        return [0]
    section = entries["DEPOT_SECTION"]
    depots = [value for line in section.rows for value in line.numbers() if value != -1]
    if not depots:
        raise section.line.error("DEPOT_SECTION names no depot; is the file cut short?")
    for depot in depots:
        if not 0 <= section.line.whole(depot, "the depot") - first < size:
            raise section.line.error(f"depot {depot:g} is outside DIMENSION {size}")
    return [int(depot) - first for depot in dict.fromkeys(depots)]


def _pairs(
    pickups: Floats, deliveries: Floats, nodes: list[int], lines: list[Line]
) -> list[tuple[int, int]]:
    index_of: dict[float, int] = {node: index for index, node in enumerate(nodes)}
    for index, line in enumerate(lines):
        for named, answers in ((pickups[index], deliveries), (deliveries[index], pickups)):
            if named and (named not in index_of or answers[index_of[named]] != nodes[index]):
                raise line.error(f"node {nodes[index]} names {named:g}, which does not name it")
    return [(index, index_of[named]) for index, named in enumerate(deliveries) if named]


def _limits(entries: Entries, kind: str) -> dict[str, Any]:
    limits: dict[str, Any] = {"vehicles": 1} if "TSP" in kind else {}
    for key, argument in (LIMITS | {"VEHICLES": "vehicles", "DISTANCE": "max_duration"}).items():
        if key in entries:
            limits[argument] = entries[key].number()
            if limits[argument] < 0:
                raise entries[key].line.error(f"{key} is negative")
    if limits.get("max_duration") in (0, _ANY_DISTANCE if kind == "VRPSPD" else 0):  # no limit
        del limits["max_duration"]
    return limits


def _require_whole_file(last: Line, entries: Entries, kind: str, arguments: dict[str, Any]) -> None:
    """Refuse a file that lacks a section which its own keys promise."""
    has_capacity = bool(entries.keys() & {"CAPACITY", "CAPACITY_SECTION"})
    for promised, field, section in (
        (kind.startswith("VRPSPD"), "collect", "PICKUP_AND_DELIVERY_SECTION"),
        (kind.startswith("VRPB"), "collect", "BACKHAUL_SECTION"),
        (kind == "MTVRPTWR", "release", "RELEASE_TIME_SECTION"),
        (kind.startswith("PC"), "prizes", "PRIZE_SECTION"),
        (has_capacity and "TSP" not in kind, "demands", "DEMAND_SECTION"),
        (kind.endswith(("TW", "TWR")), "due", "TIME_WINDOW_SECTION"),
        (kind == "PDPTW", "pairs", "PICKUP_AND_DELIVERY_SECTION"),
    ):
        if promised and field not in arguments:
            raise last.error(f"the file ends without its {section}; is it cut short?")
    if kind == "SDVRPTW" and ALLOWED not in entries:
        raise last.error(f"the file ends without its {ALLOWED}; is it cut short?")
    if kind.startswith("MT") and not entries.keys() & {RELOAD_DEPOT, f"{RELOAD_DEPOT}_SECTION"}:
        raise last.error(f"the file ends without its {RELOAD_DEPOT}_SECTION; is it cut short?")
    if not has_capacity and np.any(arguments.get("demands", 0)):
        raise last.error("the file has demands, but no CAPACITY")
