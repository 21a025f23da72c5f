"""What the search reads and never changes, laid out for vector instructions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Floats, Ints, Records
from routelab_algorithms.fleet_rules import allows_reloads, names_in_use
from routelab_algorithms.hybrid.layout.latest import keep_latest
from routelab_algorithms.hybrid.layout.rule_tables import arcs_against_backhauls, rule_tables
from routelab_algorithms.problem import Problem

Singles = NDArray[np.float32]

FAR = 1e30  # stands for infinity, so that differences stay numbers
MARGIN = 1 + 1e-6  # widens a limit, so that single precision hides no place that fits exactly
IN, OUT = range(2)  # the last index of `arcs` and `legs`
_NEIGHBOURS = 100  # enough to reach the few routes that one move ruins, also where they are long
_COLUMN_MASK = 2**14 - 1  # bits enough for a column of the largest matrix
_BLOCK_ROWS = 64  # of a matrix at a time, so that the temporaries stay in the processor's cache

# Times count from the depot's opening, since single precision is too coarse for a calendar's.
STOP = np.dtype(
    [
        ("ready", "f8"),  # the earliest start of service
        ("due", "f8"),  # the latest start of service
        ("lenient_due", "f8"),  # due * MARGIN, for comparisons in single precision
        ("service", "f8"),  # how long it takes
        ("from_depot", "f8"),  # the load that is brought to it from the depot
        ("change", "f8"),  # what it adds to the load on board; negative for a delivery
        ("partner", "u4"),  # the other stop of its pair, or 0
        ("request", "u4"),  # the stop that names its request: itself, or its pickup
    ]
)


class Tables(NamedTuple):
    arcs: Singles  # [stop, other, IN or OUT]: the distance from the other location, and to it
    legs: Singles  # the same for travel time; valid only if `needs_times`
    stops: Records  # a STOP for each row of the problem's matrices
    neighbours: Ints  # [stop]: the nearest stops in order, itself included
    orders: Ints  # [order, request]: its rank in each order in which requests may be inserted
    has_windows: bool  # some stop or depot has a time window
    needs_times: bool  # places differ in more than distance, so `shortest_detour` is not enough
    legs_are_arcs: bool  # the two are one array
    has_pairs: bool  # some request is a pickup and its delivery
    has_prizes: bool  # some request is optional
    has_reloads: bool  # some vehicle may reload
    rules_forbid_arcs: bool  # those are FAR in `arcs`, so that no move proposes them
    load_varies: bool  # the spare capacity for a request differs from place to place
    has_limits: bool  # routes have a limit on length, duration or stops that a scan knows
    needs_exact_costs: bool  # some rule is beyond a scan, whose costs are then lower bounds
    reversible: bool  # a route driven backwards is the same route
    rules: Any  # `RuleTables`, or None on a plain problem


def aligned(rows: int, columns: int) -> Singles:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(rows * columns + 16, np.float32)
    start = -spare.ctypes.data % 64 // 4  # a line has 64 bytes, which is 16 numbers of 4
    return spare[start : start + rows * columns].reshape(rows, columns)


def _both_ways(inwards: Floats, outwards: Floats, size: int) -> Singles:
    both = np.empty((size, len(inwards), 2), np.float32)
    both[..., IN], both[..., OUT] = inwards[:size], outwards[:size]
    return np.minimum(both, FAR, out=both)


def _stops(problem: Problem) -> Records:
    stops, nodes = np.zeros(len(problem.distance), STOP), problem.nodes
    own, origin = stops[: len(nodes)], nodes["ready"][0]
    own["ready"] = nodes["ready"] - origin
    own["due"] = np.minimum(nodes["due"] - origin, FAR / 10)  # a missing road is still late
    own["lenient_due"] = own["due"] * MARGIN
    for name in ("service", "partner", "request"):
        own[name] = nodes[name]
    own["from_depot"] = np.where(nodes["partner"], 0, nodes["demand"])
    own["change"] = np.where(nodes["partner"], nodes["demand"], 0.0 - nodes["demand"])
    if problem.rules:
        own["change"] = problem.rules.changes[: len(nodes), 0]
        # The goods of a stop must first be released, and a reload has no window of its own.
        released = problem.rules.places["release"][: len(nodes)] - origin
        if problem.shortcut < np.inf:  # else another stop may lie on a quicker way there
            starts = np.unique(problem.rules.vehicles["start"])
            released += problem.duration[starts, : len(nodes)].min(axis=0)
        own["ready"] = np.maximum(own["ready"], np.minimum(released, own["due"]))
        for name in ("due", "lenient_due"):
            stops[name][problem.rules.places["is_reload"]] = own[name][0]
    return stops


def _orders(problem: Problem, has_prizes: bool) -> Ints:
    """Return the requests' ranks in each order. An order that is listed twice is twice as likely.

    The first four kinds of order, and their shares, are Christiaens and Vanden Berghe's.
    """
    nodes = problem.nodes
    ready, due = nodes["ready"], nodes["due"]
    depots = np.unique(problem.rules.vehicles["start"]) if problem.rules else [0]
    from_depot = problem.distance[depots, : len(nodes)].min(axis=0)
    orders = [np.zeros(len(nodes))] * 4  # at random: all are ties
    orders += [-nodes["demand"]] * 4  # the largest first
    orders += [-from_depot] * 2  # the farthest first
    orders += [from_depot]  # the nearest first
    if problem.has_windows:
        orders += [due - ready, ready, -due] * 2  # the narrowest, earliest or latest window first
    keys = np.array(orders)
    if has_prizes:
        prizes = problem.rules.prizes
        keys = np.vstack([keys, *[-prizes] * 4])  # the highest prize first
        keys = keys.clip(-1e9, 1e9) + 1e10 * (prizes > 0)  # required requests before all others
    return np.array([np.searchsorted(np.sort(own), own) for own in keys], np.int32)


@keep_latest
def tables_for(problem: Problem) -> Tables:
    size, has_pairs = len(problem.nodes), bool(problem.nodes["partner"].any())
    has_limits = min(problem.max_distance, problem.max_duration) < FAR or problem.max_stops < size
    symmetric = np.array_equal(problem.distance, problem.distance_to)
    has_reloads = allows_reloads(problem.rules)
    rules = rule_tables(problem) if problem.rules else None
    if rules:
        vehicles = problem.rules.vehicles
        has_limits = rules.limits_duration
        symmetric &= not rules.collects and np.array_equal(vehicles["start"], vehicles["end"])
        symmetric &= not rules.has_unscanned_rules
    arcs = legs = _both_ways(problem.distance_to, problem.distance, size)
    load_varies = has_pairs or has_reloads or bool(rules and rules.collects)
    has_prizes, has_bans = bool(rules and rules.has_prizes), bool(rules and rules.has_bans)
    needs_times = problem.has_windows or load_varies or has_limits or has_bans
    if needs_times and problem.duration is not problem.distance:
        legs = _both_ways(problem.duration_to, problem.duration, size)
    rules_forbid_arcs = rules is not None and "backhauls" in names_in_use(problem.rules)
    if rules_forbid_arcs:
        forbidden = arcs_against_backhauls(problem)
        arcs[forbidden.T[:size], IN] = arcs[forbidden[:size], OUT] = FAR
    return Tables(
        arcs=arcs,
        legs=legs,
        stops=_stops(problem),
        neighbours=_neighbours(problem),
        orders=_orders(problem, has_prizes),
        has_windows=problem.has_windows,
        needs_times=bool(needs_times),
        legs_are_arcs=legs is arcs,
        has_pairs=has_pairs,
        has_prizes=has_prizes,
        has_reloads=has_reloads,
        rules_forbid_arcs=rules_forbid_arcs,
        load_varies=load_varies,
        has_limits=has_limits,
        needs_exact_costs=bool(rules and rules.needs_exact_costs),
        reversible=symmetric and not (problem.has_windows or has_pairs),
        rules=rules,
    )


def _neighbours(problem: Problem) -> Ints:
    """Two stops are as near as the sum of the distances both ways."""
    size, count = len(problem.nodes), min(len(problem.nodes) - 1, _NEIGHBOURS)
    # In a part of a large problem, one stop may stand for a stretch of a route. That is left
    # elsewhere than it is entered, which shows on the diagonal, and is as near as its nearer end.
    combine = np.minimum if problem.distance.diagonal().any() else np.add
    neighbours = np.empty((size, count), np.int32)
    for first in range(0, size, _BLOCK_ROWS):
        rows = slice(first, min(first + _BLOCK_ROWS, size))
        distances = combine(problem.distance[rows, :size], problem.distance_to[rows, :size])
        np.fill_diagonal(distances[:, first:], 0.0)
        neighbours[rows] = 1 + _nearest_first(distances[:, 1:], count)  # without the depot
    return neighbours


def _nearest_first(distances: Floats, count: int) -> NDArray[np.int64]:
    """Return the columns of each row's least distances, in order.

    Each distance's last bits are replaced by its column. Sorting that is quicker than `argsort`.
    """
    keys = (distances.view(np.int64) & ~_COLUMN_MASK) | np.arange(distances.shape[1])
    if count < distances.shape[1]:
        keys = np.partition(keys, count, axis=1)[:, :count]
    return np.sort(keys, axis=1) & _COLUMN_MASK
