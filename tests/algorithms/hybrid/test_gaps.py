"""How near `hybrid` comes to the best costs that we know for some generated instances.

These are no proven optima. Each is the lower cost of a run of `hybrid` for 4 CPU seconds (7 to 43
times the iterations allowed here) and one of PyVRP for 3. Where both are named, they agreed.
"""

import pytest

from routelab import generate, solve

ITERATIONS = 60
SEEDS = 1, 2


def case(title, best, bound, customers, **options):
    group = "hybrid" if options.keys() <= {"windows", "layout", "pairs"} else "fleets"
    mark = pytest.mark.xdist_group(group)
    return pytest.param(best, bound, customers, options, id=title, marks=mark)


# A bound, in per cent, is on the mean of the seeds. It leaves room for luck: it is at least 0.5,
# and about twice the worst gap of eight single seeds.
@pytest.mark.parametrize(
    ("best", "bound", "customers", "options"),
    [
        case("capacity", 888.26, 0.9, 80, windows=False),  # hybrid
        case("capacity, larger", 4288.10, 2.4, 300, windows=False),  # hybrid
        case("windows", 1044.40, 0.5, 80, layout="random"),  # hybrid
        case("pairs", 1194.25, 0.5, 80, pairs=True),  # both
        case("depots", 631.66, 0.5, 60, depots=3),  # both
        case("types, loads", 1034.83, 0.5, 60, vehicle_types=3, loads=2, windows=False),  # both
        case("shifts, skills", 1250.74, 0.5, 60, shifts=True, skills=True),  # hybrid
        case("prizes, windows", 649.93, 0.5, 60, optional=True, several_windows=True),  # both
        case("pairs, fleet", 954.54, 0.5, 60, pairs=True, depots=2, vehicle_types=2),  # hybrid
    ],
)
def test_a_short_run_nears_the_best_cost_found(best, bound, customers, options):
    instance = generate(customers, **options).replace(objective="distance")
    results = [solve(instance, iterations=ITERATIONS, seed=seed) for seed in SEEDS]
    assert [result.status for result in results] == ["ok"] * len(SEEDS)
    gap = 100 * (sum(result.cost for result in results) / len(SEEDS) / best - 1)
    assert -bound < gap < bound  # far below the best, the instance or its costs have changed
