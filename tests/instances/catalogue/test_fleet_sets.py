"""The sets with fleets, whose names collide with each other's and with older ones."""

import csv
import hashlib
import shutil

import pytest

from routelab import InputError, check, instances, read
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.spec import read_spec
from routelab_instances.catalogue import sets
from routelab_instances.catalogue.best_known import best_known
from routelab_instances.catalogue.facts import FLEET_SETS
from support import DATA, needs_data

RICH = DATA / "rich"


@pytest.fixture(autouse=True)
def no_mirror_is_contacted(monkeypatch, tmp_path):
    folders = f"{RICH}:{DATA / 'instances'}:{DATA / 'more'}"  # the namesakes first
    monkeypatch.setenv("ROUTELAB_DATA", folders if DATA.exists() else "")
    monkeypatch.setenv("ROUTELAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sets, "download", lambda target, _: pytest.fail(f"downloads {target}"))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("c101", {"solomon"}),
        ("C1_10_1", {"homberger-1000"}),
        ("C1_4_*", {"homberger-400"}),
        ("pcvrptw/C1_10_1", {"pcvrptw"}),
        ("PR11A", {"mdvrptw", "sdvrptw"}),
        ("X101-*", {"hfvrp"}),
        ("X-n524*", {"uchoa-x"}),
        ("*.*", {"vrpspd"}),
        ("*-06", {"regions", "sample"}),
        ("day-0*", {"days"}),
        ("X-n524-50-*", {"vrpb"}),
        ("C201R0.25", {"mtvrptwr"}),
        ("mtvrptwr/*.25", {"mtvrptwr"}),
    ],
)
def test_a_name_keeps_its_older_meaning(query, expected):
    assert set(instances(query).set) == expected


@pytest.mark.parametrize("pattern", ["C2*", "R2_2_*", "*/RC2*"])
def test_a_cut_stays_one_although_names_end_as_it_does(pattern):
    assert not sets.matching(f"{pattern}.25")
    assert len(sets.resolve(f"{pattern}.25")) == len(sets.resolve(pattern))


def test_a_name_that_several_sets_have_needs_its_set():
    with pytest.raises(InputError, match="name sdvrptw/PR01 or mdvrp-cordeau/pr01"):
        read("pr01")


@needs_data
def test_namesakes_find_their_own_files_and_stay_apart_in_a_sweep(tmp_path):
    assert read("RC1_4_1.52").num_customers == 52
    assert read("vrpspd/RC1_4_1.52").num_customers == 400
    assert not read("c101").features
    spec = 'instances = ["PR11A", "c101", "vrpspd/c101"]\n[[algorithms]]\nname = "hybrid"'
    (tmp_path / "spec.toml").write_text(spec)
    subjects = expand(read_spec(tmp_path / "spec.toml"))[0].instances.values()
    assert len({each.name for each in subjects}) == len({s.best_known for s in subjects}) == 4


@needs_data
def test_outside_its_sets_folder_a_file_is_told_by_its_checksum(tmp_path, monkeypatch):
    shutil.copy(RICH / "mdvrptw/PR11A.vrp", tmp_path)
    monkeypatch.setenv("ROUTELAB_DATA", str(tmp_path))
    assert instances("PR11A").here.tolist() == [True, False]


@needs_data
def test_every_file_is_pinned_and_every_published_solution_scores_its_figure():
    with (RICH / "best_known.csv").open() as file:
        costs = {(row["set"], row["name"]): float(row["cost"]) for row in csv.DictReader(file)}
    scored = 0
    for entry in [entry for entry in sets.entries() if entry.set in FLEET_SETS]:
        path, instance = entry.local_file(), entry.load()
        assert hashlib.sha256(path.read_bytes()).hexdigest() == entry.mirrors[0][1], path
        assert best_known(instance).distance == costs[entry.set, entry.name], path
        if path.with_suffix(".sol").exists():
            verdict, scored = check(instance, path.with_suffix(".sol")), scored + 1
            assert (verdict.status, verdict.warnings) == ("ok", []), path
            slack = 1e-5 if entry.set == "hfvrp" else 1e-9  # 40 figures are of rounded arcs
            assert verdict.cost == pytest.approx(costs[entry.set, entry.name], rel=slack), path
    assert scored == 240 + 171 + 90  # the last two are mtvrptwr and vrpb


@needs_data
def test_belhaizas_files_have_several_windows():
    instance = read("cm101")
    assert (instance.capacity, instance.due[0], instance.vehicles) == (200, 1236, None)
    assert instance.windows_of(1) == ((20, 31), (118, 148), (235, 258), (343, 355), (441, 457))
