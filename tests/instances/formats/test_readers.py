"""Solomon, Li & Lim and VRPLIB files, and what all readers share."""

import contextlib
import re
import textwrap

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routelab import InputError, generate, read
from routelab_experiments.design.spec import read_spec
from routelab_instances.formats.solutions import read_solution
from routelab_instances.formats.writers import format_instance
from support import DATA, ROOT, needs_data

EXPLICIT = """NAME : small
TYPE : CVRP
DIMENSION : 4
CAPACITY : 9
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : {layout}
EDGE_WEIGHT_SECTION
{weights}
DEMAND_SECTION
1 0
2 3
3 4
4 5
DEPOT_SECTION
1
-1
EOF
"""
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
UPPER = EXPLICIT.format(layout="UPPER_ROW", weights="1 2 3 4 5 6")


def read_instance(path):
    return read(path).fingerprint


SAMPLES = {
    "solomon": (format_instance(generate(6)), read_instance),
    "lilim": (format_instance(generate(6, pairs=True)), read_instance),
    "vrplib": (format_instance(generate(6, windows=False)), read_instance),
    "explicit": (UPPER, read_instance),
    "stops": (
        (ROOT / "examples/stops.csv").read_text(),
        lambda path: read(path, speed=30, capacity=15).fingerprint,
    ),
    "solution": ("Route #1: 3 1\nRoute #2: 2\nUnserved: 4\nCost 12.5\n", read_solution),
    "spec": (
        'instances = ["demo"]\nseeds = 2\n[[algorithms]]\nname = "hybrid"\n',
        lambda path: read_spec(path).spec,
    ),
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "hard spaces": lambda text: text.replace(" ", "\u00a0").encode(),
}


def saved(tmp_path, content):
    path = tmp_path / "file.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, sample):
    text, reader = SAMPLES[sample]
    clean = reader(saved(tmp_path, text))
    for way, save in SAVED.items():
        assert reader(saved(tmp_path, save(text))) == clean, way


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=250)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_our_own_error(tmp_path, sample, data):
    text, reader = SAMPLES[sample]
    words = re.split(r"([\s,]+)", text)
    odd = ["", "nan", "inf", "-1", "0", "1e400", "1e18", "9" * 30, "1,5", '"', ":", "\n", "²", "٣"]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(words) - 1))
        words[at] = data.draw(st.sampled_from(odd + words) | st.text(max_size=4))
    kept = data.draw(st.just(len(words)) | st.integers(0, len(words)))
    with contextlib.suppress(InputError):
        assert reader(saved(tmp_path, "".join(words[:kept]))) is not None


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        *((layout, "1 2 3 4 5 6") for layout in ("UPPER_ROW", "LOWER_COL")),
        *((layout, "1 2 4 3 5 6") for layout in ("LOWER_ROW", "UPPER_COL")),
        *((layout, "0 1 2 3 0 4 5 0 6 0") for layout in ("UPPER_DIAG_ROW", "LOWER_DIAG_COL")),
        *((layout, "0 1 0 2 4 0 3 5 6 0") for layout in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
    ],
)
@pytest.mark.parametrize("width", [1, 9, 99])
def test_explicit_matrices_in_every_layout_and_wrapping(tmp_path, layout, weights, width):
    text = EXPLICIT.format(layout=layout, weights=textwrap.fill(weights, width))
    assert read(saved(tmp_path, text)).distances.tolist() == MATRIX


def test_vrplib_with_another_depot_colons_and_late_keys(tmp_path):
    text = UPPER.replace("1 0\n2 3", "1 3\n2 0").replace("DEPOT_SECTION\n1", "DEPOT_SECTION\n2")
    text = text.replace("_SECTION", "_SECTION:").replace("CAPACITY : 9\n", "")
    instance = read(saved(tmp_path, text.replace("EOF", "capacity: 9")))
    assert instance.distances[0].tolist() == [0, 1, 4, 5]
    assert (instance.demands.tolist(), instance.capacity) == ([0, 3, 4, 5], 9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EOF", "STATIONS_COORD_SECTION\n1 0", "line 17: STATIONS_COORD_SECTION is not modelled"),
        ("CVRP", "TDVRP", "line 2: TYPE TDVRP is not modelled"),
        ("1\n-1", "1\n2\n-1", "several depots"),
        ("3 4\n4 5", "3 4\n3 5", "line 13"),
        ("3 4\n", "3 nan\n", "line 12"),
        ("DIMENSION : 4", "DIMENSION : 400000000", "limit"),
    ],
)
def test_vrplib_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, UPPER.replace(old, new)))


@pytest.mark.parametrize("sample", ["solomon", "lilim"])
def test_a_truncated_row_names_its_line(tmp_path, sample):
    text = SAMPLES[sample][0].rstrip().rsplit(maxsplit=2)[0]
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1}:"):
        read(saved(tmp_path, text))


@needs_data
@pytest.mark.parametrize("name", ["formats/ORTEC-n242-k12.vrp", "instances/augerat-a/A-n32-k5.vrp"])
def test_vrplib_agrees_with_the_vrplib_package(name):
    import vrplib

    ours, theirs = read(DATA / name), vrplib.read_instance(DATA / name)
    assert (ours.distances == np.floor(theirs["edge_weight"] + 0.5)).all()
    assert (ours.demands == theirs["demand"]).all()
