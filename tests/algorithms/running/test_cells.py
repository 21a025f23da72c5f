"""Functions, classes and instances that are given as themselves."""

import ast
import functools
import linecache
import sys
import types
from dataclasses import dataclass

import numpy as np
import pytest

from routelab import Algorithm, InputError, State, generate, repair, solve
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_algorithms.running.naming import as_names
from routelab_algorithms.running.registry import recipe
from routelab_algorithms.running.runner import Run
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.spec import read_spec
from routelab_instances.user_code import plugins
from routelab_instances.user_code.cells import as_name


@pytest.fixture
def notebook(monkeypatch):
    """Run cells in a fresh `__main__`, as IPython does. Return the value of the last one."""

    def run(*cells):
        monkeypatch.setitem(sys.modules, "__main__", module := types.ModuleType("__main__"))
        module.In = list(cells)
        for cell in cells:
            name = f"/cells/{len(linecache.cache)}.py"
            monkeypatch.setitem(linecache.cache, name, (0, None, cell.splitlines(True), name))
            exec(compile(cell, name, "exec"), vars(module))
        return module.it

    return run


@pytest.mark.parametrize(
    "cells",
    [
        ["import math as m\nK = {2, 1}", "def g(x): return m.exp(x)", "def it(x): return g(x), K"],
        ["import numpy as np\nW = np.eye(2, dtype='f4')", "it = lambda x: str(W * x + W[0, 0])"],
        ["_, it = (lambda x: 1), (lambda x: 2)"],
        ["it = (lambda k: lambda x: x + k)(5)"],
        ["it = [lambda x, k=k: x * k for k in range(5)][2]\nk = 9"],
        ["rng = iter([])", "def it(x):\n    rng = x\n    return [rng for _ in 'ab']"],
        ["def it(x): return x * it(x - 1) if x else 1"],
        ["import functools\n@functools.cache\ndef g(x): return -x", "def it(x): return g(x)"],
        ["def twice(f):\n    return lambda x: 2 * f(x)", "@twice\ndef it(x): return x"],
        ["from functools import partial\ndef g(x, k=1): return x * k", "it = partial(g, k=4)"],
        ["from functools import partial\ndef g(k, x): return x * k", "it = partial(g, 4)"],
        ["class A:\n    def __call__(self, x): return self.k * x", "it = A()\nit.k = 1.5"],
        ["class A:\n    k = 1", "class A:\n    k = 2", "def it(x): return A.k"],
        ["import enum\nclass E(enum.Enum):\n    A = 4\ne = E.A", "def it(x): return e.name"],
        ["import xml.dom\nR = list[int] | None", "def it(x: R): return xml.dom.SYNTAX_ERR"],
        ["from __future__ import annotations\ndef it(x: Unknown): return x"],
    ],
)
def test_the_file_does_what_the_cells_do_and_is_the_same_after_a_restart(notebook, cells):
    original = notebook(*cells)
    reference = as_name(original)
    assert plugins.load(reference)(3) == original(3)
    assert as_name(notebook("unused = object()", *cells)) == reference


def test_the_name_follows_the_code_and_its_values_but_not_its_comments(notebook):
    cells = "K = 1", "def it(x): return x + K"
    reference = as_name(notebook(*cells))
    assert as_name(notebook("K = 1", "\ndef it(x):\n    return x+K  # why")) == reference
    assert as_name(notebook("K = 2", cells[1])) != reference


def test_our_own_names_are_imported_from_their_public_place(notebook):
    reference = as_name(notebook("from routelab import repair", "def it(x): return repair(x)"))
    assert ast.unparse(ast.parse(plugins.read(reference, None)).body[0]).split()[1] == "routelab"


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            "import numpy\nr = numpy.random.default_rng()\ndef it(): r.random()",
            "r holds a Generator",
        ),
        ("import numpy\nbig = numpy.zeros(10**6)\ndef it(): big", "big is too large"),
        ("ring = []\nring.append(ring)\ndef it(): ring", "contains itself"),
        ("it = eval('lambda: 1')", "cannot find the source"),
        ("f, g = ((lambda k: lambda: k)(n) for n in 'ab')\ndef it(): f(), g()", "two different"),
    ],
)
def test_what_cannot_travel_is_refused_by_name(notebook, cell, message):
    with pytest.raises(InputError, match=message):
        as_name(notebook(cell))


@dataclass(kw_only=True)
class Built(State):
    routes: list
    facts: tuple


@dataclass(frozen=True)
class Once(Algorithm[Built]):
    stream: int = 1

    def start(self, problem, seed, context):
        routes = repair(problem, [], np.random.default_rng(self.stream))
        facts = seed, context.seed, context.small_seed, context.budget.seconds, context.progress()
        return Built(routes=routes, facts=facts, finished=True)

    def best(self, problem, state):
        return state.routes


def test_solve_takes_a_class_or_an_instance():
    instance = generate(20)
    first, second = (solve(instance, Once, params={"stream": n}).routes for n in (1, 2))
    assert solve(instance, Once).routes == first != second == solve(instance, Once(2)).routes
    assert solve(instance, Once(2), params={"stream": 1}).routes == first
    with pytest.raises(InputError, match="an operator goes in params"):
        solve(instance, repair)


def test_start_keeps_its_seed_and_may_ask_for_the_context():
    def facts(seed, island=0):
        return Run(Once(), make_problem(generate(5)), Budget(seconds=9), seed, island).state.facts

    assert facts(1) == (3717377837946358015, 1, 1, 9, 0)
    small = {facts(seed, island)[2] for seed in (1, 2**62) for island in range(3)}
    assert len(small) == 6
    assert max(small) < 2**31


def keep(problem, routes, rng, first=1):
    return routes[first:]


def test_a_spec_takes_objects_for_instances_algorithms_and_operators():
    tables = [
        {"name": Once(5), "grid": {"stream": [2, 3]}},
        {"name": "crossover-ga", "params": {"mutation": keep}, "grid": {"mutation_first": [2, 3]}},
        {
            "name": "crossover-ga",
            "grid": {"improvement": ["2-opt", functools.partial(keep, first=4)]},
        },
    ]
    spec = {"instances": [generate(7), "demo-mixed"], "objective": "distance", "algorithms": tables}
    plan, _ = expand(read_spec(spec))
    facts = [(each.customers, each.objective) for each in plan.instances.values()]
    assert facts == [(7, "distance"), (60, "distance")]
    numbers = [
        [value for key, value in each.recipe.params.items() if key.endswith(("stream", "first"))]
        for each in plan.configurations.values()
    ]
    assert numbers == [[2], [3], [2], [3], [], [4]]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def best(self, problem, state): ...", "has no method start"),
        ("def start(self, problem): ...", r"must be start\(self, problem, seed\)"),
        ("def start(self, p, s): ...\n    def step(self, p, s): ...", "its step must be"),
        ("share: float = 0.1", "needs @dataclass"),
    ],
)
def test_a_wrong_algorithm_is_refused_before_anything_runs(notebook, body, message):
    kind = notebook(f"from routelab import Algorithm\nclass it(Algorithm):\n    {body}")
    with pytest.raises(InputError, match=message):
        recipe(*as_names(kind, {}))
