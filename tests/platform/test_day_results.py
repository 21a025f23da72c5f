"""What a user sees of reloads, breaks, lateness and paid time."""

import json
import re
from contextlib import nullcontext
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from routelab import Result, RoutelabError, check
from routelab.cli.solving import _describe
from routelab.engine import host
from routelab_algorithms.naming import numbered
from routelab_experiments.report.maps import trip_lines
from support.browser import chromium_page, needs_chromium
from support.made_up_day import COSTS, PLAN, one_van


@pytest.fixture(scope="module")
def result():
    verdict = check(instance := one_van(), PLAN)
    assert (verdict.status, verdict.warnings) == ("ok", [])
    return Result(instance, "hybrid", 1, 1, 180, 0, 0.0, 0.0, 0, 0, PLAN, [], [], verdict.costs)


def test_the_cost_is_told_by_cause(result):
    assert {cause: cost for cause, cost in result.to_dict()["costs"].items() if cost} == COSTS
    causes = "distance 180, time 155, overtime 190, lateness 20"
    assert "Route #1 (van): A depot B C\n" in _describe(result)
    assert _describe(result).endswith(f"By cause: {causes}")
    assert f"by cause:</b> {causes}" in result._repr_html_()


@pytest.mark.parametrize(
    ("is_paid", "error", "agrees"), [(True, 5e-7, True), (True, 2e-6, False), (False, 5e-7, False)]
)
def test_the_kernels_cost_may_differ_a_little_only_where_time_is_paid(
    is_paid, error, agrees, monkeypatch
):
    instance = one_van()
    if not is_paid:
        instance = one_van(time_cost=0, overtime_cost=0).replace(columns={})
    cost = check(instance, PLAN).cost
    monkeypatch.setattr(host, "score", lambda *_: SimpleNamespace(cost=cost * (1 + error)))
    with nullcontext() if agrees else pytest.raises(RoutelabError, match="the checker measures"):
        assert host.checked(instance, None, numbered(instance, PLAN)).solution.claimed_cost == cost


def test_the_page_has_the_schedules_times(result, tmp_path):
    result.plot(path := tmp_path / "plan.html")
    page = path.read_text()
    rows = [re.split("<td[^>]*>", row)[1:] for row in re.findall("<tr[^>]*><td.*", page)]
    assert [row[:7] for row in rows] == [
        ["", "depot", "07:00 – 18:00", "", "", "", "07:40"],
        ["1", "A", "08:00 – 08:10", "08:10", "", "", "08:20"],
        ["", "Reload at depot", "07:00 – 18:00", "08:50", "10 min", "", "09:20"],
        ["2", "B", "by 09:50", "10:00", "", "10 min", "10:10"],
        ["", "Break at C", "10:40 – 11:00", "10:40", "", "", "11:10"],
        ["3", "C", "11:40 – 12:00", "10:30", "70 min", "", "11:50"],
        ["", "depot", "07:00 – 18:00", "12:50", "", "", ""],
    ]
    assert "3 stops in 2 trips" in page
    for title in ("Reload: depot at 09:00", "B at 10:00, 10 min late", "Break, 10:40 – 11:10"):
        assert f'title="{title}"' in page


@needs_chromium
def test_a_printed_list_of_stops_loses_no_column(result, tmp_path):
    result.plot(path := tmp_path / "plan.html")
    with chromium_page() as page:
        page.set_viewport_size({"width": 794, "height": 1123})  # A4
        page.emulate_media(media="print")
        page.goto(path.as_uri())
        assert page.locator(".scroll").evaluate("list => list.scrollWidth <= list.clientWidth")


def test_a_van_whose_time_is_free_leaves_on_the_page_when_it_does_in_the_schedule(result, tmp_path):
    unpaid = one_van(time_cost=0, overtime_cost=0)
    result = Result(**vars(result) | {"instance": unpaid})
    result.plot(path := tmp_path / "plan.html")
    first = result.schedule().iloc[0]
    assert (first.departure, first.latest_departure) == ("07:00:00", "07:40:00")
    assert "Leave at <b>07:00</b> (at the latest 07:40)" in path.read_text()


def test_geojson_counts_no_reload_as_a_stop(result, tmp_path):
    result.save(path := tmp_path / "plan.geojson")
    line, *points = json.loads(path.read_text())["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [30, 0], [0, 0], [0, 40], [0, 60], [0, 0]]
    keys = "stops", "reloads", "break_start", "break_end", "late"
    assert [line["properties"][key] for key in keys] == [3, 1, "10:40:00", "11:10:00", 10]
    kinds = [(own["kind"], own.get("sequence")) for own in (each["properties"] for each in points)]
    assert kinds == [("depot", None), ("stop", 1), ("stop", 2), ("stop", 3), ("reload", None)]


def test_the_map_has_a_line_for_each_trip_and_a_key(result, tmp_path):
    picture = ElementTree.fromstring(result.plot().svg)
    assert "1 reload; ◇ a break on this leg; △ 1 late" in "".join(picture.itertext())
    assert len(picture.findall("{*}g")) == 2
    result.plot(path := tmp_path / "plan.png")
    assert path.stat().st_size


def test_only_the_last_trip_of_an_open_route_lacks_its_leg_home():
    (van,) = one_van(end="open").vehicle_types
    assert trip_lines(van, [1, 0, 2, 3]) == [([1], [[0, 1], [0, 1]]), ([2, 3], [[0, 2]])]
