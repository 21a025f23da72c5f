"""Each solution in benchmarks/records is feasible, beats its listed value, and is documented."""

import pytest

import routelab
from support import ROOT, needs_data

RECORDS = sorted(ROOT.glob("benchmarks/records/*/*.sol"))


def test_the_manual_lists_as_many_records_as_are_kept():
    section = (ROOT / "docs/performance.md").read_text().split("## Records")[1].split("\n## ")[0]
    assert section.count("\n| `") == len(RECORDS) > 0


@needs_data
@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_record_beats_its_listed_value(path):
    name = f"{path.parent.name}/{path.stem}"
    listed, verdict = routelab.instances(name).iloc[0], routelab.check(name, path)
    assert verdict.feasible and not verdict.unserved
    ours, theirs = verdict.cost, listed["best_known_distance"]
    if listed["objective"] == "fleet":
        assert (verdict.vehicles, ours) < (listed["best_known_vehicles"], theirs)
        vehicles = f"{listed['best_known_vehicles']} | {verdict.vehicles}"
    else:
        assert ours < theirs
        vehicles = "|"
    row = f"| `{name}` | {vehicles} | {theirs:,.2f} | {ours:,.2f} |"
    assert row in (ROOT / "docs/performance.md").read_text()
