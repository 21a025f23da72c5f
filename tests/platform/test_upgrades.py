"""A folder that the first release wrote, with a trial of every algorithm and of two plug-ins."""

import json
import shutil
from pathlib import Path

import pytest

from routelab import load_results, replay
from routelab.store.journal import FORMAT, write_journal
from routelab_algorithms.papers.crossover_ga.algorithm import CrossoverGA
from routelab_algorithms.running.registry import code_hash
from routelab_algorithms.running.revisions import REVISIONS
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.spec import read_spec
from support.processes import cli

RELEASED = Path(__file__).parent / "formats" / "1-every-algorithm"
UNCHANGED = [name for name, revision in REVISIONS.items() if revision == 1]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "sweep")


def test_it_resumes_with_nothing_to_run_but_what_has_a_new_revision(folder):
    before = load_results(folder)
    said = cli("sweep", folder / "spec.toml", "--out", folder, "--tracking-uri", "none").stderr
    assert REVISIONS.keys() - UNCHANGED == {"hybrid"}
    assert "14 trials, 1 to run" in said
    after = load_results(folder).merge(before, on="trial")
    assert set(before["algorithm"]) - set(after["algorithm_x"]) <= {"hybrid"}
    assert after["routes_x"].equals(after["routes_y"])
    assert list(before["stopped_by"]).count("iterations") == 13


def test_the_header_names_the_new_format_once_something_is_added(folder):
    _, lines = (folder / "journal.jsonl").read_text().split("\n", 1)
    with write_journal(folder) as journal:
        journal.environment_key({"host": "another"})
    header, now = (folder / "journal.jsonl").read_text().split("\n", 1)
    assert json.loads(header)["routelab_journal"] == FORMAT
    assert now.startswith(lines)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in UNCHANGED]
)
def test_it_replays(folder, name, caplog):
    results = load_results(folder)
    own = "own_algorithm.py:DropAndRepair" if name == "toolkit" else name
    trials = results[results["algorithm"] == own]
    assert len(trials)
    for trial, distance in zip(trials["trial"], trials["distance"], strict=True):
        assert replay(folder, trial).distance == distance
    assert "changed" not in caplog.text


def test_only_a_raised_revision_or_an_edited_plug_in_changes_a_key(folder, monkeypatch):
    stored = set(load_results(folder)["trial"])
    monkeypatch.setitem(REVISIONS, "gga", 2)
    with (folder / "own_crossover.py").open("a") as file:
        file.write("# edited\n")
    plan, _ = expand(read_spec(folder / "spec.toml"))
    new = [plan.labels[trial.configuration] for trial in plan.trials() if trial.key not in stored]
    assert set(new) == {"crossover-ga crossover=own_crossover.py:best_routes", "gga", "hybrid"}


def test_a_plug_in_that_anneals_follows_the_revision_of_hybrid(monkeypatch):
    def codes():
        texts = "from routelab import anneal", "from routelab import repair"
        return [code_hash(CrossoverGA(), {"own.py": text}) for text in texts]

    before = codes()
    monkeypatch.setitem(REVISIONS, "hybrid", 99)
    assert [one == other for one, other in zip(before, codes(), strict=True)] == [False, True]
