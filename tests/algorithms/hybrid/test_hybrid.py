import subprocess
import sys
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routelab import check, generate, read, solve
from routelab_algorithms.hybrid.algorithm import Hybrid
from routelab_algorithms.hybrid.annealer import new_annealer
from routelab_algorithms.hybrid.layout.lookups import tables_for
from routelab_algorithms.hybrid.layout.renumbering import renumbered
from routelab_algorithms.hybrid.moves.annealing import Schedule
from routelab_algorithms.hybrid.moves.children import is_too_close
from routelab_algorithms.hybrid.moves.edge_assembly import assemble_edges, new_graphs
from routelab_algorithms.hybrid.moves.move_settings import EJECTION, INITIAL
from routelab_algorithms.hybrid.moves.penalised_plan import store, undo
from routelab_algorithms.hybrid.moves.records import MAX_COST
from routelab_algorithms.hybrid.moves.recreate import recreate
from routelab_algorithms.hybrid.moves.ruin import ruin
from routelab_algorithms.hybrid.phases.initialisation import (
    INITIALISATION_SHARE,
    pays_for_population,
)
from routelab_algorithms.hybrid.phases.long_annealing import needs_short_annealing
from routelab_algorithms.hybrid.state import Phase
from routelab_algorithms.kernels.population import SCORE, add, measure, new_population, survive
from routelab_algorithms.kernels.rng import new_rng
from routelab_algorithms.kernels.tours import to_routes
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_algorithms.running.runner import Run
from routelab_algorithms.scores import rank, score
from support import SHARED, needs_data
from support.problems import awkward_instance, on_a_line, tours, verdict_of

pytestmark = pytest.mark.xdist_group("hybrid")


def test_edge_assembly_takes_the_fathers_arcs_along_a_cycle():
    problem = on_a_line(6, due=99)
    mother, father, child = tours(problem, [[1, 2, 3], [4, 5, 6]], [[1, 5, 6], [4, 2, 3]], [])
    tables, graphs = tables_for(problem), new_graphs(problem)
    changed = assemble_edges(problem, tables, mother, father, child, graphs, new_rng(1))
    assert sorted(to_routes(child)) == [[1, 5, 6], [4, 2, 3]]
    assert {1, 4} <= set(graphs.changed[:changed].tolist())


@pytest.mark.parametrize("seed", range(5))
def test_a_father_who_drives_the_mothers_routes_backwards_adds_nothing(seed):
    problem = on_a_line(6)
    mother, father, child = tours(problem, [[1, 2, 3], [4, 5, 6]], [[3, 2, 1], [4, 5, 6]], [])
    graphs = new_graphs(problem)
    assert not assemble_edges(
        problem, tables_for(problem), mother, father, child, graphs, new_rng(seed)
    )


@given(st.integers(0, 10**6), st.booleans())
def test_a_child_has_only_its_parents_arcs_and_no_stop_twice(seed, windows):
    rng, problem = np.random.default_rng(seed), on_a_line(12, due=99 if windows else np.inf)
    parents = [
        [own.tolist() for own in np.split(1 + rng.permutation(12), [3, rng.integers(4, 12)])]
        for _ in range(2)
    ]
    mother, father, child = tours(problem, *parents, [])
    graphs = new_graphs(problem)
    assemble_edges(problem, tables_for(problem), mother, father, child, graphs, new_rng(seed))

    def arcs(routes):
        pairs = (arc for route in routes for arc in pairwise([0, *route, 0]))
        return {arc if windows else frozenset(arc) for arc in pairs}

    routes = to_routes(child)
    assert arcs(routes) <= arcs(parents[0]) | arcs(parents[1])
    assert sum(map(len, routes)) == len(set().union(*routes))


@pytest.mark.parametrize(
    ("child", "spacing", "refused"),
    [
        ([[1, 2, 3], [4, 5, 6]], 1.0, True),  # has no arc that the leader lacks
        ([[1, 2, 3], [4, 6, 5]], 3.0, True),  # has two
        ([[1, 2, 3], [4, 6, 5]], 2.0, False),
        ([[2, 1], [4, 3], [6, 5]], 9.0, False),  # has three, as its mother does
    ],
)
def test_a_child_may_not_close_in_on_a_better_member(child, spacing, refused):
    problem = on_a_line(6, due=99)
    leader, mother, own = tours(problem, [[1, 2, 3, 4, 5, 6]], [[6, 1], [5, 2], [4, 3]], child)
    members = new_population(problem, 3)
    for tour in (leader, mother):
        add(problem, members, tour, False)
    survive(problem, members, 2)
    members.tours[members.slots[2]], scored = own, members.scores[members.slots[2]]
    measure(problem, own, scored)
    marks = new_graphs(problem).marks
    assert is_too_close(problem, tables_for(problem), members, 1, scored, spacing, marks) == refused


@pytest.mark.parametrize("pairs", [False, True])
def test_a_long_annealing_leaves_a_plan_standing_and_ends_with_a_better_one(pairs):
    instance = generate(400, pairs=pairs, layout="random")
    problem = make_problem(instance)
    run = Run(Hybrid(), problem, Budget(iterations=200), seed=1)
    run.advance(problem, until=100)
    halfway = run.best(problem)
    assert run.state.phase == Phase.LONG_ANNEALING
    assert verdict_of(instance, halfway).status == "ok"
    run.advance(problem)
    assert verdict_of(instance, run.best(problem)).status == "ok"
    assert rank(problem, run.best(problem)) < rank(problem, halfway)


@pytest.mark.parametrize(("size", "windows"), [(400, True), (400, False), (800, False)])
def test_a_run_stopped_halfway_is_as_good_as_a_whole_run_of_a_tenth(size, windows):
    problem = make_problem(
        generate(size, windows=windows, layout="random").replace(objective="distance")
    )
    long, short = (Run(Hybrid(), problem, Budget(iterations=n), seed=1) for n in (600, 60))
    long.advance(problem, until=300)
    short.advance(problem)
    halfway, whole = (score(problem, run.best(problem)) for run in (long, short))
    assert halfway.unserved == 0
    assert halfway.cost < 1.005 * whole.cost  # seeds differ by about as much


@needs_data
@pytest.mark.parametrize(
    ("name", "phase", "best_known", "factor"),
    [
        ("R1_6_2", Phase.LONG_ANNEALING, 18_585, 1.15),
        ("RC2_4_2", Phase.MINIMISE_ROUTES, 6181, 1.05),
    ],
)
def test_a_run_stopped_after_a_tenth_has_annealed_its_routes(name, phase, best_known, factor):
    """Route minimisation leaves the first over 25% too long, and the second over 10%."""
    instance = read(name)
    problem = make_problem(instance)
    run = Run(Hybrid(), problem, Budget(iterations=3000), seed=11)
    run.advance(problem, until=300)
    assert run.state.phase == phase
    assert verdict_of(instance, run.best(problem)).distance < factor * best_known


@pytest.mark.parametrize(("vehicles", "measure"), [(None, "vehicles"), (20, "unserved")])
def test_a_step_goes_on_after_it_has_dropped_a_route_or_served_a_stop(vehicles, measure):
    problem = make_problem(generate(300).replace(objective="fleet", vehicles=vehicles))
    run = Run(Hybrid(), problem, Budget(iterations=100), seed=1)
    before = run.state.best_score[measure]
    run.advance(problem, until=1)
    assert run.state.best_score[measure] < before - 1
    assert run.state.annealer.moves_made == run.state.evaluations == 1000


def run_until_paused(problem, iterations):
    run = Run(Hybrid(fleet_share=0.9), problem, Budget(iterations=iterations), seed=1)
    while not (run.state.minimisation.paused or run.done):
        run.advance(problem, until=run.state.iterations + 1)
    return run


@pytest.mark.parametrize("pairs", [False, True])
def test_a_slow_attempt_pauses_for_an_annealing_and_goes_on_where_it_was(pairs):
    problem = make_problem(generate(120, pairs=pairs).replace(objective="fleet"))
    run, own = run_until_paused(problem, 80), renumbered(problem).problem
    search, annealer = run.state, run.state.annealer
    attempt, deadline = search.minimisation.paused, search.minimisation.deadline
    before = rank(problem, run.best(problem))
    assert attempt.request_weights.max() > 1
    while search.minimisation.paused:
        run.advance(problem, until=search.iterations + 1)

    assert rank(problem, run.best(problem)) < before
    assert search.phase == Phase.MINIMISE_ROUTES
    assert annealer.is_hard
    assert annealer.status["max_routes"] == search.best_score["vehicles"] - 1
    assert to_routes(annealer.present_tour(own)) == to_routes(attempt.tour)
    assert annealer.plan.request_weights.tolist() == attempt.request_weights.tolist()
    assert annealer.serving_moves == attempt.serving_moves > 0
    assert search.minimisation.deadline > deadline
    assert not needs_short_annealing(own, search)


def test_a_migrant_with_fewer_vehicles_ends_a_pause():
    instance = generate(300).replace(objective="fleet")
    problem = make_problem(instance)
    run, migrant = run_until_paused(problem, 38), solve(instance, iterations=300)
    assert run.state.minimisation.paused
    assert migrant.vehicles < run.state.best_score["vehicles"]
    run.accept(problem, [migrant.routes])
    assert not run.state.minimisation.paused
    assert run.state.annealer.status["max_routes"] == migrant.vehicles - 1


@pytest.mark.parametrize(
    ("size", "windows", "individuals", "pays"),
    [(100, True, 2, True), (200, True, 2, False), (400, False, 30, True), (400, True, 30, False)],
)
def test_a_larger_problem_needs_more_individuals(size, windows, individuals, pays):
    problem = make_problem(generate(size, windows=windows))
    assert pays_for_population(problem, individuals * size**2 / INITIALISATION_SHARE) == pays


@needs_data
@pytest.mark.parametrize(("name", "tight"), [("bar-n200-2", True), ("LR2_2_3", False)])
def test_pairs_are_bred_unless_the_fleet_is_too_tight_for_a_random_start(name, tight):
    problem = make_problem(read(name))
    run = Run(Hybrid(fleet_share=0.1), problem, Budget(iterations=3000), seed=1)
    while run.state.phase == Phase.MINIMISE_ROUTES:
        run.advance(problem, until=run.state.iterations + 1)
    run.advance(problem, until=run.state.iterations + 80)
    assert (run.state.phase == Phase.LONG_ANNEALING) == tight
    assert (len(run.state.member_tours) > 2) != tight


def test_a_far_depot_does_not_heat_the_search():
    instance = generate(60, windows=False)
    far = instance.distances.copy()
    far[0, 1:] = far[1:, 0] = far[0, 1:] + 10_000
    units = []
    for problem in map(make_problem, (instance, instance.replace(distances=far))):
        run = Run(Hybrid(), problem, Budget(iterations=20), seed=1)
        run.advance(problem)
        units.append(run.state.mean_arc(renumbered(problem).problem))
    assert units[1] < 2 * units[0]


@needs_data
def test_it_sheds_routes_where_driving_time_limits_the_fleet():
    """The first solution has over 40 routes, and the best known has 28."""
    assert solve("C2_10_3", iterations=400).vehicles <= 31


def test_an_unassigned_request_gains_weight_until_it_takes_anothers_place():
    problem = on_a_line(2, vehicles=1, capacity=1, demands=[0, 1, 1])
    sizes = np.array((1, 1, 2.0, 0), SCORE)
    annealer = new_annealer(problem, *tours(problem, [[1]]), sizes, new_rng(1))
    annealer.reset(hard=True)
    annealer.load(problem, annealer.tour, 1)
    unassigned = set()
    for _ in range(50):
        assert annealer.serve(problem, 100, goal=0) == 1
        unassigned.update(annealer.plan.unassigned[: annealer.status["unassigned"]].tolist())
    assert unassigned == {1, 2}
    assert annealer.plan.request_weights[1:].min() > 1


def test_a_search_with_ejection_goes_back_to_where_it_served_all():
    problem = make_problem(generate(40, pairs=True))
    search = Hybrid().start(problem, 1)
    problem, annealer = renumbered(problem).problem, search.annealer
    annealer.reset(hard=True)
    search.load(problem, search.best_tour)
    annealer.note_if_best(problem)
    unassigned = []
    # The penalty is so low that requests only leave.
    for _ in range(int(EJECTION.max_incomplete_steps) + 2):
        annealer.anneal_with_ejection(
            problem, Schedule(200, 1e-9, 1e-9, unassigned_penalty=1e-6), EJECTION
        )
        unassigned.append(int(annealer.status["unassigned"]))
    assert 0 in unassigned
    assert unassigned[0] > 0
    assert sum(map(len, to_routes(annealer.tour))) == 40


@given(st.integers(0, 10**6))
def test_a_move_can_be_undone(seed):
    given = make_problem(awkward_instance(seed))
    search, problem = Hybrid().start(given, seed), renumbered(given).problem
    tables, plan = tables_for(problem), search.annealer.plan

    def picture():
        store(problem, plan, search.annealer.tour)
        figures = plan.routes[["distance", "warp", "overload"]][: plan.status["route_count"][0]]
        return to_routes(search.annealer.tour), np.round(figures.tolist(), 9).tolist()

    before = picture()
    for centre in range(1, len(problem.nodes)):
        ruin(problem, tables, plan, centre, INITIAL, search.annealer.rng)
        recreate(problem, tables, plan, MAX_COST, 99, 0.0, search.annealer.rng)
        undo(plan)
        assert picture() == before


@pytest.mark.parametrize("seed", range(18))
def test_a_request_goes_to_the_place_that_brute_force_finds(seed):
    pairs, windows = seed % 3 == 0, seed % 3 < 2
    instance = generate(30, pairs=pairs, windows=windows, seed=seed).replace(objective="distance")
    problem, routes = make_problem(instance), solve(instance, iterations=1).routes
    request = int(np.random.default_rng(seed).choice(problem.requests))
    stops = [request, int(problem.nodes["partner"][request])][: 1 + pairs]
    rest = [own for route in routes if (own := [stop for stop in route if stop not in stops])]
    lengths = []
    for number, route in enumerate(ready := [*rest, []]):
        for places in combinations_with_replacement(range(len(route) + 1), len(stops)):
            longer = np.insert(np.array(route, int), places, stops).tolist()
            verdict = verdict_of(instance, [*ready[:number], longer, *rest[number + 1 :]])
            lengths += [verdict.distance] * verdict.feasible

    def inserted(stream):
        sizes = np.array((0, len(rest), min(lengths), 0), SCORE)
        annealer = new_annealer(problem, *tours(problem, rest), sizes, new_rng(stream))
        annealer.reset(hard=True)
        annealer.load(problem, annealer.tour, len(rest) + 1)
        annealer.complete(problem)
        return verdict_of(instance, to_routes(annealer.tour))

    found = min(inserted(1), inserted(2), key=lambda own: own.distance)  # one may have blinked
    assert (found.status, found.distance) == ("ok", pytest.approx(min(lengths), abs=1e-2))


@pytest.mark.parametrize("seed", range(12))
def test_many_routes_keep_every_constraint(seed):
    instance = awkward_instance(seed, 300).replace(vehicles=None)
    assert check(instance, solve(instance, iterations=8)).feasible


@pytest.mark.parametrize("budget", [130, 2570])
def test_the_last_step_fits_a_budget_of_evaluations(budget):
    assert solve(generate(30), evaluations=budget).evaluations == budget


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
