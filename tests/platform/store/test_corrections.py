"""A release wrote this folder: two programs that slept through a budget of 7 CPU seconds."""

import shutil

import pytest

from routelab import load_curves, load_results, report
from support import ROOT

RELEASED = ROOT / "tests/platform/formats/2-command"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "sweep")


def test_a_curve_holds_no_solution_that_the_program_never_gave(folder):
    assert list(load_curves(folder)["distance"]) == [30, 30]
    assert "Only the last solution is known of told the time and not" in report(folder).read_text()
    assert (folder / "journal.jsonl").read_bytes() == (RELEASED / "journal.jsonl").read_bytes()


def test_a_run_that_used_little_cpu_time_was_not_stopped_by_it(folder):
    stops = load_results(folder).set_index("label")["stopped_by"]
    assert stops.to_dict() == {"told the time": "seconds", "not told": "algorithm"}
