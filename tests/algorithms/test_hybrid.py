import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routelab import check, generate, solve
from routelab_algorithms.hybrid.algorithm import Hybrid
from routelab_algorithms.hybrid.crossover import assemble_edges, new_graphs
from routelab_algorithms.hybrid.draft import REFUSED, store, undo
from routelab_algorithms.hybrid.moves import recreate, ruin
from routelab_algorithms.hybrid.renumbering import renumbered
from routelab_algorithms.hybrid.styles import FOUNDER
from routelab_algorithms.hybrid.tables import tables_for
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import to_routes
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from support import SHARED, needs_data
from support.problems import awkward_instance, on_a_line, tours

pytestmark = pytest.mark.xdist_group("hybrid")


def test_edge_assembly_takes_the_fathers_arcs_along_a_cycle():
    problem = on_a_line(6, due=99)
    mother, father, child = tours(problem, [[1, 2, 3], [4, 5, 6]], [[1, 5, 6], [4, 2, 3]], [])
    tables, graphs = tables_for(problem, 16), new_graphs(problem)
    changed = assemble_edges(problem, tables, mother, father, child, graphs, new_rng(1))
    assert sorted(to_routes(child)) == [[1, 5, 6], [4, 2, 3]]
    assert {1, 4} <= set(graphs.changed[:changed].tolist())


@given(st.integers(0, 10**6))
def test_a_move_can_be_undone(seed):
    given = make_problem(awkward_instance(seed))
    search, problem = Hybrid().start(given, seed), renumbered(given).problem
    tables, draft = search.tables(problem), search.draft

    def picture():
        store(problem, draft, search.tour)
        figures = draft.routes[["distance", "warp", "overload"]][: draft.status["fleet"][0]]
        return to_routes(search.tour), np.round(figures.tolist(), 9).tolist()

    before = picture()
    for centre in range(1, len(problem.nodes)):
        ruin(problem, tables, draft, centre, FOUNDER, search.rng)
        recreate(problem, tables, draft, REFUSED, 99, search.rng)
        undo(problem, tables, draft)
        assert picture() == before


@pytest.mark.parametrize("seed", range(12))
def test_partial_scans_keep_every_constraint(seed):
    instance = awkward_instance(seed, 300).replace(vehicles=None)
    assert check(instance, solve(instance, iterations=8)).feasible


def test_a_given_budget_replaces_the_default():
    assert Hybrid().budget(Budget()) == Budget(seconds=10)
    assert Hybrid().budget(Budget(seconds=60)) == Budget(seconds=60)


def test_five_thousand_customers_run():
    instance = generate(5000)
    assert check(instance, solve(instance, iterations=3)).status == "ok"


@needs_data
@pytest.mark.parametrize("name", ["R101", "RC101", "LR201", "LRC101", "A-n32-k5"])
def test_it_nears_the_best_known_and_the_referee_agrees(name, tmp_path):
    result = solve(name, iterations=600)
    assert result.gap < 0.5
    result.save(tmp_path / "found.sol")
    path = next(p for p in SHARED.glob("data/instances/*/*") if p.stem.lower() == name.lower())
    script = f"""from referee import *
print(*score(read_instance(Path({str(path)!r})), read_routes(Path({str(tmp_path / "found.sol")!r})),
             {result.instance.rounding!r}))"""
    said = subprocess.check_output([sys.executable, "-Bc", script], cwd=SHARED / "tools", text=True)
    assert list(map(float, said.split())) == pytest.approx([result.vehicles, result.distance])
