import json

import pytest

from routelab_algorithms.running.registry import BUILT_IN, algorithm_class
from routelab_algorithms.running.revisions import REVISIONS
from support.recording import FILE, FOR_FLEETS, fleet_routes_of, routes_of

ADVICE = "if the change is meant, raise the revision and run tests/support/recording.py"


def test_every_algorithm_has_a_revision():
    assert REVISIONS.keys() >= BUILT_IN.keys()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in REVISIONS]
)
def test_a_revision_gives_its_recorded_routes(name):
    recorded = json.loads(FILE.read_text())[name]
    assert (REVISIONS[name], routes_of(name)) == (recorded["revision"], recorded["routes"]), ADVICE


def test_every_algorithm_that_handles_fleets_is_recorded_on_them():
    assert {name for name in BUILT_IN if algorithm_class(name).handles_fleets} < set(FOR_FLEETS)


@pytest.mark.xdist_group("fleets")
@pytest.mark.parametrize("name", FOR_FLEETS)
def test_a_revision_gives_its_recorded_routes_for_fleets(name):
    assert fleet_routes_of(name) == json.loads(FILE.read_text())[name]["fleet_routes"], ADVICE
