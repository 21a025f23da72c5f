"""The grids of the parameter paper. Its data were never published, so kilometres do not compare."""

import math
from dataclasses import replace

from scipy import stats

from routelab_experiments.analysis.ranking import mean
from routelab_experiments.analysis.records import Results
from routelab_experiments.papers.claims import (
    NOT_TESTABLE,
    Claim,
    Shortage,
    as_own_check,
    in_reading,
    is_better,
    pair_tally,
    saves_as_much,
)
from routelab_experiments.papers.evidence import NAN, best_of, percent, published, runs
from routelab_experiments.report.page import Section
from routelab_experiments.report.summaries import Cell, cells_of
from routelab_experiments.report.table import Table

_VARIANTS = [
    (crossover, elitism)
    for elitism in (False, True)
    for crossover in ("random", "nearest", "mixed")
]
_GRID = ("population", "crossover_probability", "mutation_probability")
_CLARKE_WRIGHT = {"prague": 2492.1, "brno": 1577.6}  # the paper's Table IX
_SAVINGS = {"prague-like": 1.2, "brno-like": 7.3}  # of its best runs, in percent
_NOTE = (
    "Percent by which the GA's routes are longer than Clarke-Wright's on the same data: the real "
    "data for the paper, a generated stand-in for ours. Lower is better."
)
_GRID_NOTE = (
    f"{_NOTE} Pc and Pm are the probabilities of crossover and mutation. Δ is ours minus the "
    "paper's, in percentage points."
)

Grids = dict[tuple[str, int], dict[tuple[float, ...], float]]  # by depot and variant, then by cell


def _cells(results: Results, configuration: str) -> list[Cell]:
    """A grid has one run a cell, as in the paper. Two cells run more seeds, for the regions."""
    return [
        Cell(cell.subject, [min(cell.records, key=lambda record: record.seed)])
        if cell.subject.name in _SAVINGS
        else cell
        for cell in cells_of(results, configuration)
    ]


def _grids(results: Results) -> tuple[Grids, Grids]:
    """Return the paper's and ours, on the cells that we ran."""
    savings, paper, ours = runs(results, "clarke-wright"), Grids(), Grids()
    for key, each in results.plan.configurations.items():
        for cell in _cells(results, key) if each.recipe.name == "route-ga" else ():
            if not cell.subject.name.endswith("-like"):
                continue
            variant = 1 + _VARIANTS.index(
                (str(each.settings["crossover"]), bool(each.settings["elitism"]))
            )
            grid = ours.setdefault((cell.subject.name.removesuffix("-like"), variant), {})
            excess = percent(best_of(cell)[1], best_of(savings.get(cell.subject.name))[1])
            grid[tuple(float(each.settings[name]) for name in _GRID)] = excess
    for row in published("parameter-grid"):
        place, values = (row["depot"], int(row["variant"])), tuple(row[name] for name in _GRID)
        if values in ours.get(place, {}):
            paper.setdefault(place, {})[values] = percent(
                row["distance_km"], _CLARKE_WRIGHT[row["depot"]]
            )
    return paper, ours


def _name(depot: str, variant: int) -> str:
    crossover, elitism = _VARIANTS[variant - 1]
    return f"{depot}-like, variant {variant} ({crossover}{', elitism' * elitism})"


def compare(results: Results) -> tuple[list[Section], list[Claim]]:
    paper, ours = _grids(results)
    tables = [
        Table(
            f"grid-{depot}-{variant}",
            _name(depot, variant),
            ["Population", "Pc", "Pm", "Paper %", "Ours %", "Δ"],
            [
                [
                    int(at[0]),
                    *at[1:],
                    theirs,
                    ours[depot, variant][at],
                    ours[depot, variant][at] - theirs,
                ]
                for at, theirs in grid.items()
            ],
            _GRID_NOTE,
        )
        for (depot, variant), grid in paper.items()
    ]
    means = [
        {place: mean(list(grids[place].values())) for place in paper} for grids in (paper, ours)
    ]
    places = [
        {p: 1 + sum(q[0] == p[0] and own[q] < own[p] for q in own) for p in own} for own in means
    ]
    rows = [
        [
            _name(*at),
            *(own[at] for own in means),
            *(own[at] for own in places),
            *(min(grids[at].values()) for grids in (paper, ours)),
        ]
        for at in paper
    ]
    header = [
        "Variant",
        "Paper mean %",
        "Ours mean %",
        "Paper place",
        "Ours place",
        "Paper best %",
        "Ours best %",
    ]
    agreement = stats.spearmanr(
        *([own["prague", v] for v in range(1, 7)] for own in means)
    ).statistic
    note = f"{_NOTE} Mean and best are over the grid cells that we ran; the place is by the mean."
    if not math.isnan(agreement):
        note += " On Prague, the paper's order of the variants and ours have Spearman's correlation"
        note += f" {agreement:.2f}."
    tables.append(Table("variants", "Variant means", header, rows, note))

    def beats(statement: str, pairs: list[tuple[int, int]], family: int = 1) -> Claim:
        """In each pair of variants, the first should be the better in every grid cell."""
        papers_gains, gains = (
            [
                grids["prague", worse][at] - excess
                for better, worse in pairs
                for at, excess in grids["prague", better].items()
            ]
            for grids in (paper, ours)
        )
        return is_better(statement, gains, "grid cell", family, pair_tally(papers_gains))

    claims = [
        beats("Elitism helps", [(4, 1), (5, 2), (6, 3)]),
        beats("Without elitism, the nearest-point crossover beats the random one", [(2, 1)]),
        *(beats(f"Variant 6 beats variant {other}", [(6, other)], 5) for other in range(1, 6)),
    ]
    savings, on_savings = _savings(results)
    sections = [
        Section("Against Clarke-Wright", tables=[savings]),
        Section("Grids, on generated stand-ins", tables=tables),
    ]
    return sections, in_reading("literal", claims + on_savings)


def _savings(results: Results) -> tuple[Table, list[Claim]]:
    """Compare the best run of variant 6 with Clarke-Wright, on each stand-in."""
    baseline, strongest = runs(results, "clarke-wright"), runs(results, "hybrid")
    found: dict[str, list[float]] = {}
    for key, each in results.plan.configurations.items():
        if (each.settings.get("crossover"), each.settings.get("elitism")) == _VARIANTS[-1]:
            for cell in _cells(results, key):
                distances = [record.distance or NAN for record in cell.complete]
                found.setdefault(cell.subject.name, []).extend(distances)
    rows, claims, with_room = [], [], []
    least = min(_SAVINGS.values())
    for name, cell in baseline.items():
        distances, length = found.get(name, []), best_of(cell)[1]
        saving = -percent(min(distances, default=NAN), length)
        room = -percent(best_of(strongest.get(name))[1], length)
        rows.append(
            [name, length, len(distances), saving, -percent(mean([*distances]), length), room]
        )
        if claimed := _SAVINGS.get(name):
            statement = f"{name}: the GA's best beats Clarke-Wright"
            claims.append(saves_as_much(statement, saving, claimed, room))
        elif max(room, saving) >= least:
            with_room.append(saving)
    statement = "On ten other stand-ins, the GA's best beats Clarke-Wright"
    scope = f"stand-in, of the {len(with_room)} where {least}% can be saved"
    check = as_own_check(is_better(statement, with_room, scope))
    # More runs would not help: it is the stand-ins that leave no room for a saving.
    claims.append(
        replace(check, verdict=NOT_TESTABLE) if check.shortage is Shortage.PAIRS else check
    )
    header = ["Stand-in", "Clarke-Wright km", "GA runs", "GA best %", "GA mean %", "Hybrid %"]
    note = (
        "Percent by which routes are shorter than Clarke-Wright's, on generated stand-ins. Higher "
        "is better. The GA is variant 6: every grid cell that we ran on prague-like and brno-like, "
        "and on the others the paper's best cell for their size. Hybrid is our far stronger solver."
    )
    return Table("savings", "Against Clarke-Wright", header, rows, note), claims
