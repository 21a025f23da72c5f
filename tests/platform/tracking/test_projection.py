import dataclasses
import json
import re
import shutil
import sqlite3
from contextlib import closing
from urllib.parse import unquote

import pytest

import routelab
from routelab.store.journal import read_journal, write_journal
from routelab.tracking import local_database, projection, views
from routelab.tracking.local_store import LocalStore
from routelab.tracking.store import MAX_TEXT
from routelab_experiments.analysis.records import Record
from routelab_experiments.design.plan import Trial
from routelab_experiments.design.tuning.plans import block
from routelab_experiments.design.tuning.terms import Candidate, Contest, Domain, Tuning
from support import ROOT
from support.made_up import labelled, made_up, stored
from support.sweeps import sweep_here, tracked_runs, tracked_trials

GA = {"name": "feasible-insertion", "params": {"population": 10}}


def spec(*algorithms, seeds=2):
    instances, budget = ["demo-mixed", "demo-random"], {"iterations": 5}
    return {"instances": instances, "seeds": seeds, "budget": budget, "algorithms": [*algorithms]}


def begin_tuning(folder, orders, stage="race"):
    """Race `matings` in a table for each order of values. Each leader has had a run."""
    with write_journal(folder) as journal:
        plan, space, contests = journal.plan, {"matings": Domain(low=0, high=70)}, []
        for at, order in enumerate(orders):
            candidates = [Candidate(str(value), {"matings": value}, 0, runs=1) for value in order]
            contests.append(Contest(f"t{at}", "", {}, space, {}, at, candidates))
        tuning = Tuning(20, 1, [*plan.instances], contests, {}, stage)
        journal.begin(dataclasses.replace(plan, tuning=tuning))
        for order in orders:
            outcome = "ok" if order[0] else "failed"  # without matings
            journal.add(Record(*Trial.of(str(order[0]), *block(tuning, 0)), outcome))


def project_once(folder):
    """Return the sweep's run, with its note and its map."""
    local_database.prepare(folder)
    with read_journal(folder) as journal, local_database.connect(folder) as database:
        follower = projection.Projection(journal, True, lambda news: None)
        follower.update(LocalStore(database, folder, "test", "0"), True, report=False)
    (sweep,) = tracked_runs(folder / "mlflow.db", "sweep")
    picture = folder / "mlflow-artifacts" / sweep["id"] / "artifacts" / "routes.svg"
    return sweep | {"note": sweep["tags"]["mlflow.note.content"], "map": picture.read_text()}


@pytest.fixture
def project(tmp_path):
    """Return a function that makes one pass, and returns the configurations' runs."""
    sweep_here(spec(GA), tmp_path, most=0)
    local_database.prepare(tmp_path)
    with read_journal(tmp_path) as journal, local_database.connect(tmp_path) as database:
        follower = projection.Projection(journal, True, lambda news: None)

        def one_pass(whole=True):
            journal.catch_up()
            follower.update(LocalStore(database, tmp_path, "test", "0"), whole, report=False)
            return tracked_runs(tmp_path / "mlflow.db", "configuration")

        yield one_pass


def test_a_configuration_shows_what_was_varied_and_how_it_ended(project, tmp_path):
    other = {"name": "crossover-ga", "label": "mine", "budget": {"evaluations": 300}}
    sweep_here(spec(GA | {"grid": {"matings": [2, 4]}}, other), tmp_path)
    runs, frame = project(), routelab.load_results(tmp_path)
    names = {name for run in runs for name in run["params"]}
    differing = {name for name in names if len({run["params"].get(name) for run in runs}) > 1}
    assert differing == {"algorithm", "matings", "budget.iterations", "budget.evaluations"}
    (mine,) = [run for run in runs if run["name"].endswith(" mine")]
    assert mine["tags"]["stopped_by"] == "evaluations"
    assert mine["tags"]["setting.code"] == frame[frame.label == "mine"].code.iloc[0]
    for run in runs:
        own = frame[frame.label == run["tags"]["configuration"]]
        total = own.groupby("instance").distance.mean().sum()
        assert run["metrics"]["convergence_distance_by_ms"] == pytest.approx(total, abs=1e-3)
    for run in tracked_runs(tmp_path / "mlflow.db", "instance"):
        own = frame[frame.label == run["tags"]["configuration"]]
        own = own[own.instance == run["name"]]
        assert run["metrics"]["distance"] == pytest.approx(own.distance.mean())
        assert run["metrics"]["best_vehicles"] == own.vehicles.min()


def test_a_plan_may_grow_between_passes_and_stay_partly_run(project, tmp_path):
    database = tmp_path / "mlflow.db"
    sweep_here(spec(GA), tmp_path)
    (first,) = project(whole=False)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("INSERT INTO tags VALUES ('mine', 'kept', ?)", [first["id"]])
    grown = spec(GA, GA | {"grid": {"matings": [1, 2]}, "instances": ["demo-mixed"]}, seeds=3)
    sweep_here(grown, tmp_path, most=5)
    project(whole=False)  # too soon to rank again, so the new configurations have no run yet
    runs = project()
    assert sorted(tracked_trials(database)) == [1, 2, 3, 3]
    assert [run["tags"].get("mine") for run in runs if run["id"] == first["id"]] == ["kept"]
    assert len(runs) == 3


def test_without_a_ranking_there_are_no_places(project, tmp_path):
    sweep_here(
        spec(
            GA | {"instances": ["demo-mixed"]},
            GA | {"params": {"population": 8}} | {"instances": ["demo-random"]},
        ),
        tmp_path,
    )
    runs = project()
    assert [run["name"] for run in runs] == ["p=10 feasible-insertion", "p=8 feasible-insertion"]
    assert not any({"place", "mean_rank"} & run["metrics"].keys() for run in runs)
    (sweep,) = tracked_runs(tmp_path / "mlflow.db", "sweep")
    assert "no ranking" in sweep["tags"]["mlflow.note.content"]


def test_past_the_limit_the_best_configurations_get_the_instance_runs(
    project, tmp_path, monkeypatch
):
    monkeypatch.setattr(projection, "MAX_INSTANCE_RUNS", 2)
    sweep_here(spec(GA | {"grid": {"matings": [1, 20]}}), tmp_path)
    best = min(project(), key=lambda run: run["metrics"]["place"])
    children = tracked_runs(tmp_path / "mlflow.db", "instance")
    assert [run["tags"]["mlflow.parentRunId"] for run in children] == [best["id"]] * 2


def test_a_tuning_shows_its_candidates_and_only_after_the_race_its_ranking(project, tmp_path):
    database = tmp_path / "mlflow.db"
    sweep_here(spec(GA), tmp_path)
    for stage, order, configurations in (("race", (2, 4), 0), ("test", (4, 2), 1)):
        begin_tuning(tmp_path, [order], stage)
        assert len(project()) == configurations
        assert len(tracked_trials(database)) == 2 * configurations
        shown = [(run["name"], run["params"]) for run in tracked_runs(database, "candidate")]
        assert shown == [(f"#{at} t0", {"matings": str(v)}) for at, v in enumerate(order, 1)]
        assert "[The race]" in tracked_runs(database, "sweep")[0]["tags"]["mlflow.note.content"]
        every = tracked_runs(database, "candidate") + tracked_runs(database, "configuration")
        listed = {
            (r["tags"]["level"], r["status"]) for r in every if r["tags"]["in_ranking"] == "yes"
        }
        assert listed == {
            ("configuration", "FINISHED") if configurations else ("candidate", "RUNNING")
        }


@pytest.mark.parametrize(("tables", "each"), [(1, 60), (2, 50), (8, 9)])
def test_every_tuned_table_has_a_link_to_its_leaders(tmp_path, tables, each):
    sweep_here(spec(GA), tmp_path, most=0)
    begin_tuning(tmp_path, [range(1, 71)] * tables)
    note = project_once(tmp_path)["note"]
    assert len(note) <= MAX_TEXT
    assert note.endswith("report.html?workflowType=machine_learning)")
    names = {run["id"]: run["name"] for run in tracked_runs(tmp_path / "mlflow.db", "candidate")}
    races = re.findall(r"\[The race.*?\]\(.*?runs=(.*?)&", note)
    shown = [[names[run] for run in json.loads(unquote(race))][:each] for race in races]
    assert shown == [[f"#{place + 1} t{at}" for place in range(each)] for at in range(tables)]


def test_a_race_whose_leader_only_failed_gives_no_places(project, tmp_path):
    begin_tuning(tmp_path, [(0, 1)], "test")
    project()
    runs = tracked_runs(tmp_path / "mlflow.db", "candidate")
    shown = [(run["name"], run["status"], run["metrics"]) for run in runs]
    assert shown == [("t0", "FAILED", {"runs": 1})] * 2


def test_what_is_unfinished_runs_and_what_only_failed_has_failed(tmp_path):
    def outcome(label, instance, seed):
        if label == "late" and (instance, seed) == (1, 1):
            return None
        return {"error": "no"} if label == "broken" else {}

    sweep = project_once(stored(made_up(labelled("done", "late", "broken"), outcome, 2), tmp_path))
    assert sweep["note"].startswith("**In progress: 11 of 12 trials, 4 failed (")
    assert sweep["status"] == "RUNNING"
    assert "irst" not in sweep["note"]

    def statuses(level):
        runs = tracked_runs(tmp_path / "mlflow.db", level)
        return sorted((run["tags"]["configuration"], run["status"]) for run in runs)

    broken, done, late = ("broken", "FAILED"), ("done", "FINISHED"), ("late", "RUNNING")
    assert statuses("configuration") == [broken, done, late]
    assert statuses("instance") == [broken, broken, done, done, ("late", "FINISHED"), late]


@pytest.mark.parametrize(
    ("best", "verdict"), [("b", "First: b."), ("ac", "2 tie for first: a and c.")]
)
def test_the_note_names_all_that_came_first(tmp_path, best, verdict):
    results = made_up(labelled(*"abc"), lambda label, *_: {"distance": 200 - (label in best)}, 2)
    note = project_once(stored(results, tmp_path))["note"]
    assert note.startswith("**Finished: 12 trials** · [Ranking]")
    assert note.endswith(f") · {verdict}")


def test_the_values_of_a_labelled_grid_begin_a_name(tmp_path):
    grid = {"crossover_probability": [0.0, 1.0], "mutation_probability": [0.3]}
    results = made_up(
        labelled("my GA", grid=grid), lambda label, *_: {"distance": 200 + ("=1.0" in label)}, 2
    )
    project_once(stored(results, tmp_path))
    names = [run["name"] for run in tracked_runs(tmp_path / "mlflow.db", "configuration")]
    assert names == ["#1 cp=0.0 mp=0.3 my GA", "#2 cp=1.0 mp=0.3 my GA"]


def test_the_map_is_of_an_instance_with_coordinates_or_says_why_there_is_none(tmp_path):
    matrix = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    roads = routelab.Instance(name="roads", distances=matrix, demands=[0, 1, 1], capacity=2)
    sweep_here(spec(GA) | {"instances": [roads]}, tmp_path)
    assert "A map needs coordinates" in project_once(tmp_path)["map"]
    (own,) = tracked_runs(tmp_path / "mlflow.db", "instance")
    own_map = tmp_path / "mlflow-artifacts" / own["id"] / "artifacts" / "routes.svg"
    assert "A map needs coordinates" in own_map.read_text()
    sweep_here(spec(GA) | {"instances": [roads, "demo-mixed"]}, tmp_path)
    assert re.search("demo-mixed.*Found by feasible-insertion", project_once(tmp_path)["map"], re.S)


@pytest.mark.parametrize("release", ["1", "1-every-algorithm", "2", "2-tuning"])
def test_a_folder_of_a_release_is_shown(tmp_path, release):
    folder = shutil.copytree(ROOT / "tests/platform/formats" / release, tmp_path / "sweep")
    trials = len(routelab.load_results(folder))
    assert project_once(folder)["note"].startswith(f"**Finished: {trials} trials")
    assert sum(tracked_trials(folder / "mlflow.db")) == trials


def test_a_view_fits_in_a_tag_whatever_was_varied():
    varied = [f"{number}".ljust(250, "x") for number in range(40)]
    view = views.stored_view("0", ["#1"], varied, [], "distance")
    assert len(view) <= MAX_TEXT
    assert f"params.`{varied[0]}`" in json.loads(json.loads(view)["state"])["selectedColumns"]
