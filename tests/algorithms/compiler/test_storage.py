import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.xdist_group("kernel storage")

# `add` calls `admit` by its symbol, so it can only be loaded after that.
SCRIPT = """
import numpy as np
from numba.core import event
from routelab import Instance
from routelab_algorithms.compiler.dispatchers import Entry
from routelab_algorithms.kernels.population import add, new_population
from routelab_algorithms.kernels.tours import to_tour
from routelab_algorithms.problem import make_problem

problem = make_problem(Instance(coordinates=[(0, 0), (3, 4)]))
population = new_population(problem, 2)
with event.install_recorder("numba:compile") as recorder:
    add(problem, population, to_tour(problem, [[1]]), False)
assert population.size[0] == 1 and population.scores[0]["cost"] == 10
compiled = {each.data["dispatcher"] for _, each in recorder.buffer}
print(*sorted(each.__name__ for each in compiled if isinstance(each, Entry)))
"""


def compiled_with(cache, *prefix):
    places = {"ROUTELAB_CACHE": str(cache), "TMPDIR": str(cache.parent)}
    command = [*prefix, sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, env=os.environ | places, text=True).split()


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filled") / "cache"
    assert compiled_with(folder) == ["add", "admit"]
    return folder


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "cache")


def test_a_damaged_file_is_compiled_again_and_replaced(cache):
    (file,) = cache.glob("kernels/*/admit-*")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert compiled_with(cache) == ["admit"]
    (file,) = cache.glob("kernels/*/add-*")
    file.write_bytes(b"")
    assert compiled_with(cache) == ["add"]


def test_a_read_only_cache_is_used(cache):
    for folder in (cache, *cache.glob("kernels"), *cache.glob("kernels/*")):
        folder.chmod(0o555)
    # Root may write anywhere, unless it gives that right up.
    obedient = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    assert compiled_with(cache, *obedient) == []
    assert (cache.parent / f"routelab-cache-{os.getuid()}").is_dir()
