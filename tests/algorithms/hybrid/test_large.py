"""The search by parts. Most tests shrink the parts, so that small problems are cut up too."""

import pickle
import tracemalloc

import numpy as np
import pytest

import routelab
from routelab import InputError, Instance
from routelab.engine.host import checked
from routelab.engine.inline import run_here
from routelab.engine.orders import Task
from routelab.engine.trial import TrialRun
from routelab_algorithms.hybrid import algorithm
from routelab_algorithms.hybrid.large import minimisation, parts, savings, schedule, search, start
from routelab_algorithms.hybrid.large.part_search import PartSearch
from routelab_algorithms.hybrid.large.sharing import divide, everything
from routelab_algorithms.hybrid.large.solution import LargeSolution, as_arrays, as_routes
from routelab_algorithms.hybrid.options import Options
from routelab_algorithms.naming import numbered
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_algorithms.running.runner import Run
from routelab_algorithms.scores import score
from routelab_experiments.design.configuration import configure

pytestmark = pytest.mark.xdist_group("hybrid")


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(algorithm, "MOST_AS_A_WHOLE", 50)
    monkeypatch.setattr(search, "PART_STOPS", 40)
    monkeypatch.setattr(start, "INSERTED", 20)
    monkeypatch.setattr(start, "SERVED_NEARBY", 4)


def plain(size=150, **changes):
    return routelab.generate(size, windows=False, seed=2).replace(**changes)


def one_way():
    return plain(distances=plain().distances + np.triu(plain().distances) / 3)


KINDS = {
    "capacity": lambda: plain(objective="distance"),
    "rounded, fleet first": lambda: plain(rounding="round", objective="fleet"),
    "one long route": lambda: plain(capacity=None, vehicles=1),
    "a limit on length": lambda: plain(capacity=None, max_distance=400, objective="distance"),
    "a limit on duration": lambda: plain(capacity=None, max_duration=600, speed=2),
    "a limit on stops": lambda: plain(max_stops=7, vehicles=None),
    "one-way arcs": one_way,
    "windows": lambda: routelab.generate(150),
    "windows and duration": lambda: routelab.generate(150).replace(max_duration=400),
    "pairs": lambda: routelab.generate(150, pairs=True),
    "open": lambda: plain(open_routes=True, capacity=900),
    "fleet": lambda: routelab.generate(
        150, depots=2, vehicle_types=2, loads=2, shifts=True, skills=True, optional=True
    ),
    "several windows": lambda: routelab.generate(150, several_windows=True, depots=2),
    "optional pairs": lambda: routelab.generate(150, pairs=True, optional=True),
}


@pytest.mark.parametrize("kind", KINDS)
def test_parts_improve_every_kind_of_problem_and_keep_its_score(kind, small_parts):
    instance = KINDS[kind]()
    problem = make_problem(instance, matrices=False)
    run = Run(algorithm.Hybrid(), problem, Budget(iterations=60), seed=1)
    first = run.state.best_score
    while not run.done:
        run.advance(problem, until=run.state.iterations + 12)
        run = pickle.loads(pickle.dumps(run))
        routes = as_routes(problem, run.state.solution.routes.values())
        assert checked(instance, problem, routes).solution.claimed_cost == pytest.approx(
            run.state.solution.score.cost
        )
        assert score(problem, routes)[:2] == run.state.solution.score[:2]
    found = score(problem, run.best(problem))
    assert found.unserved == 0
    assert found.rank(problem.fleet_first) < first.rank(problem.fleet_first)


def on_islands(instance, islands, iterations):
    settings = {"islands": islands, "migration_interval": 4}
    trial = TrialRun(Task(configure("hybrid", settings, Budget(iterations), "inline"), "", 1))
    run_here(trial, instance, make_problem(instance, matrices=False))
    return trial


@pytest.mark.parametrize("kind", ["capacity", "one long route", "fleet", "optional pairs"])
def test_islands_end_with_one_solution_to_which_all_have_added(kind, small_parts, monkeypatch):
    """The hosts check every island's last routes, so shares that overlap would fail."""
    joined, accept = {}, search.accept

    def noting(problem, state, migrants):
        accept(problem, state, migrants)
        joined[state.island] = (
            state.iterations,
            sorted(as_routes(problem, state.solution.routes.values())),
        )

    monkeypatch.setattr(search, "accept", noting)
    trial = on_islands(KINDS[kind](), 3, 22)
    assert joined[0] == joined[1] == joined[2]
    assert joined[0][0] == 22
    assert trial.leader.standing[0] == 0
    assert trial.curve()[-1].cost < trial.curve()[0].cost


@pytest.mark.parametrize(("iterations", "meetings"), [(30, 15), (752, 188)])
def test_sharing_islands_meet_as_often_as_a_short_run_needs_or_the_user_asks(
    iterations, meetings, small_parts, monkeypatch
):
    """Each has 75 stops, and so needs two iterations between meetings. The user asks for four."""
    met = set()
    monkeypatch.setattr(search, "accept", lambda _, state, __: met.add(state.iterations))
    monkeypatch.setattr(search.PartSearch, "work", lambda *_: None)
    on_islands(KINDS["capacity"](), 2, iterations)
    assert len(met) == meetings


def test_islands_race_rather_than_hold_too_few_routes():
    problem = make_problem(plain(24, capacity=None))
    whole = LargeSolution(
        problem, as_arrays(problem, [[stop, stop + 1] for stop in range(1, 25, 2)])
    )
    shares = [divide(problem, whole, at, 10, np.random.default_rng(1)) for at in range(10)]
    assert [len(share.routes(whole)) for share in shares] == [4] * 10
    assert sum(share.stops for share in shares[:3]).tolist() == [0] + [1] * 24
    assert all((shares[at].stops == shares[at % 3].stops).all() for at in range(10))


@pytest.mark.parametrize("part_stops", [2000, 60])
@pytest.mark.parametrize("kind", ["windows", "pairs", "two depots"])
def test_islands_drop_routes_on_few_shares_and_then_divide_the_work(
    kind, part_stops, small_parts, monkeypatch
):
    monkeypatch.setattr(minimisation, "FEWEST_STOPS", part_stops)
    monkeypatch.setattr(minimisation, "MOST_STOPS", part_stops)
    monkeypatch.setattr(start, "BUDGET_SHARE", 0.0)  # so that there are routes to drop
    seen, accept = [], search.accept

    def noting(problem, state, migrants):
        accept(problem, state, migrants)
        seen.append((state.minimisation.round, state.share.count, state.best_score.vehicles))

    monkeypatch.setattr(search, "accept", noting)
    two_depots = routelab.generate(150, depots=2, vehicle_types=2).replace(objective="fleet")
    trial = on_islands(KINDS[kind]() if kind in KINDS else two_depots, 4, 60)
    by_migration = [seen[at : at + 4] for at in range(0, len(seen), 4)]
    assert all(len({each[:2] for each in islands}) == 1 for islands in by_migration)
    assert seen[0][:2] == (1, 1 if part_stops == 2000 else 3)
    assert seen[-1][0] == 0 and seen[-1][1] > 1
    assert seen[-1][2] == len(trial.leader.routes) < trial.curve()[0].vehicles


def test_islands_whose_clocks_run_out_at_different_iterations_still_agree(small_parts):
    instance = KINDS["windows"]()
    configuration = configure("hybrid", {"islands": 5}, Budget(cpu_seconds=0.4), "inline")
    trial = TrialRun(Task(configuration, "", 1))
    run_here(trial, instance, make_problem(instance))  # the hosts check every island's routes
    assert all(report.standing[0] == 0 for report in trial.reports.values())


def test_islands_plan_alike_although_their_shares_of_evaluations_differ(small_parts):
    problem, whole = make_problem(routelab.generate(400)), Budget(evaluations=2 * 240_000 - 1)
    budgets = [whole.share(island, 2) for island in range(2)]
    assert budgets[0].evaluations + 1 == budgets[1].evaluations
    first, second = (
        Run(algorithm.Hybrid(), problem, budget, 1, island, islands=2, first_budget=budgets[0])
        for island, budget in enumerate(budgets)
    )
    assert first.best(problem) == second.best(problem)
    assert first.state.minimisation == second.state.minimisation


def test_the_start_opens_few_routes_and_large_parts_drop_more():
    problem = make_problem(routelab.generate(2100), matrices=False)
    options, rng = Options(), np.random.default_rng(1)
    hurried = start.first_solution(problem, options, 0, rng).score.vehicles
    run = Run(algorithm.Hybrid(), problem, Budget(iterations=4000), seed=1)
    first = run.state.best_score.vehicles
    run.advance(problem, until=60)
    assert run.state.is_minimising and len(run.state.part_search.part.path) > 1900
    assert run.state.best_score.vehicles < first < 0.65 * hurried


@pytest.mark.parametrize(("vehicles", "measure"), [(None, "vehicles"), (20, "unserved")])
def test_a_step_on_a_part_goes_on_after_a_success(vehicles, measure):
    problem = make_problem(routelab.generate(300).replace(objective="fleet", vehicles=vehicles))
    stops = np.arange(1, 301, dtype=np.int32)
    solution = LargeSolution(problem, as_arrays(problem, [[stop] for stop in stops[:vehicles]]))
    part = parts.cut(problem, solution, everything(problem), stops, 0)
    part_search = PartSearch(problem, part, Options(), np.random.default_rng(1), 1000)
    part_search.begin_serving(problem)
    before = part_search.annealer.scores[0][measure]
    part_search.work(problem, 1000, heat=1.0, stage=0.0)
    assert part_search.annealer.scores[0][measure] < before - 1
    assert part_search.annealer.moves_made == 1000


def test_a_run_stopped_after_a_tenth_is_near_its_end():
    problem = make_problem(plain(600, objective="distance"))
    run = Run(algorithm.Hybrid(), problem, Budget(iterations=700), seed=1)
    run.advance(problem, until=70)
    early = run.state.best_score.cost
    run.advance(problem)
    assert isinstance(run.state, search.SearchByParts)
    assert early < 1.03 * run.state.best_score.cost


@pytest.mark.parametrize(
    ("progress", "annealing", "stage"),
    [
        (0.2, schedule.SHORT, 0.0),
        (0.235, schedule.SHORT, 0.5),
        (0.2701, schedule.LONG, 0.0),
        (0.4899, schedule.QUENCH, 1.0),
        (0.635, schedule.LONG, 0.5),
        (1.0, schedule.LONG, 1.0),
    ],
)
def test_the_schedule_after_a_fifth_of_the_budget_went_into_dropping_routes(
    progress, annealing, stage
):
    assert schedule.annealing_at(progress, began=0.2) is annealing
    assert schedule.stage_at(progress, began=0.2) == pytest.approx(stage, abs=0.01)


def test_islands_share_the_last_vehicles_and_unserved_stops(small_parts):
    few = routelab.generate(150, vehicle_types=2).replace(vehicles=9, objective="distance")
    trial = on_islands(few, 4, 22)
    assert len(trial.leader.routes) == 9
    assert 0 < trial.curve()[-1].unserved < trial.curve()[0].unserved


def test_a_fold_is_feasible_exactly_when_its_stops_are():
    """Move each stop of a part to each place, and ask the checker about both forms."""
    instance = routelab.generate(60, seed=3).replace(capacity=1000)
    problem = make_problem(instance, matrices=False)
    solution = routelab.solve(instance, "feasible-insertion", iterations=1).solution
    whole = LargeSolution(problem, as_arrays(problem, numbered(instance, solution)))
    part = parts.cut(problem, whole, everything(problem), np.arange(1, 61, 4, dtype=np.int32), 0)
    folded = parts._folded(problem, part)
    assert 15 < len(folded.nodes) < 45

    def on_time(route):
        clock = 0.0
        for here, there in zip([0, *route], [*route, 0], strict=True):
            clock, node = clock + folded.duration[here, there], folded.nodes[there]
            if clock > node["due"]:
                return False
            clock = max(clock, node["ready"]) + node["service"]
        return True

    verdicts = []
    for route in part.routes:
        for stop in set(range(1, len(folded.nodes))) - set(route):
            for at in range(len(route) + 1):
                own = [*route[:at], stop, *route[at:]]
                stops = [s for k in own for s in part.path[part.bounds[k] : part.bounds[k + 1]]]
                broken = routelab.check(instance, routelab.Solution([list(map(int, stops))]))
                verdicts.append("late" not in {each.kind for each in broken.violations})
                assert on_time(own) == verdicts[-1]
    assert 0 < sum(verdicts) < len(verdicts)


def test_savings_among_all_neighbours_are_clarke_and_wrights(monkeypatch):
    monkeypatch.setattr(savings, "NEIGHBOURS", 80)
    rng = np.random.default_rng(5)
    instance = Instance(coordinates=rng.random((81, 2)), demands=1, capacity=9)
    routes = savings.savings_routes(make_problem(instance, matrices=False), rng)
    theirs = routelab.solve(instance, "clarke-wright").routes
    assert {frozenset(each.tolist()) for each in routes} == set(map(frozenset, theirs))


def test_a_tight_fleet_is_filled_and_the_impossible_is_named(small_parts):
    demands = plain().demands.copy()
    demands[7] = 999
    tight = plain(demands=demands, capacity=(demands.sum() - 999) / 12 * 1.01, vehicles=12)
    result = routelab.solve(tight, iterations=150)
    assert (result.vehicles, result.solution.unserved) == (12, [7])
    assert "exceeds capacity" in str(result.reasons[0])


def test_a_problem_of_which_nothing_can_be_served_ends(small_parts):
    assert routelab.solve(plain(capacity=1), iterations=5).unserved == 150


def test_a_whole_route_that_fits_no_matrix_stays_as_it_is(small_parts, monkeypatch):
    monkeypatch.setattr(parts, "MAX_MATRIX_STOPS", 30)
    result = routelab.solve(plain(capacity=None, max_stops=100), iterations=30)
    assert (result.unserved, result.vehicles) == (0, 2)


def test_a_warm_start_is_gone_on_from(small_parts):
    good = routelab.solve(plain(objective="distance"), iterations=100)
    problem = make_problem(good.instance, matrices=False)
    initial = numbered(good.instance, good.solution)
    run = Run(algorithm.Hybrid(), problem, Budget(iterations=1), seed=2, initial=initial)
    assert as_routes(problem, run.state.solution.routes.values()) == initial


@pytest.mark.parametrize(
    ("size", "windows", "budget", "by_parts"),
    [
        (500, False, Budget(seconds=10), True),
        (500, False, Budget(seconds=60), True),
        (500, False, Budget(seconds=200), False),  # it pays for a population
        (500, False, Budget(seconds=200, iterations=100), True),
        (500, True, Budget(seconds=10), False),
        (400, False, Budget(seconds=1), False),
    ],
)
def test_when_a_problem_with_matrices_is_searched_by_parts(size, windows, budget, by_parts):
    run = Run(algorithm.Hybrid(), make_problem(routelab.generate(size, windows=windows)), budget, 1)
    assert isinstance(run.state, search.SearchByParts) == by_parts


def test_many_stops_need_no_matrix():
    rng = np.random.default_rng(1)
    points = np.vstack([rng.random((9001, 2)), np.full((3000, 2), 0.3)])  # many at one address
    instance = Instance(coordinates=points, demands=1, capacity=50)
    routelab.solve(plain(2100), iterations=1)  # so that compiling is not counted
    tracemalloc.start()
    result = routelab.solve(instance, iterations=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.unserved == 0 and result.vehicles < 1.05 * 12_000 / 50
    assert peak < 12_000**2  # an eighth of one matrix

    with pytest.raises(InputError, match=r"feasible-insertion cannot solve .* limit is 10000"):
        routelab.solve(instance, "feasible-insertion")
    with pytest.raises(InputError, match="limit of 10000 for a matrix"):
        _ = instance.distances
