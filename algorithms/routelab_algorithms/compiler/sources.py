"""Hash a module together with all of this package that it imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

from routelab_instances.rules import built_in_rules

_PACKAGE = "routelab_algorithms"
_RULE_EVALUATION = f"{_PACKAGE}.rules.evaluation"
_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rf"^\s*from ({_PACKAGE}[\w.]*) import (\([^)]*\)|.*)", re.M)


def _file(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split(".")[1:])
    return next((f for f in (base / "__init__.py", base.with_suffix(".py")) if f.is_file()), None)


@cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    file = _file(module)
    if module == _RULE_EVALUATION and file:  # it imports its neighbours by their names
        neighbours = (f"{_PACKAGE}.rules.{each.stem}" for each in file.parent.glob("*.py"))
        source, imported = _read(file)
        return source + _declarations(), [*imported, *neighbours]
    return _read(file)


def _declarations() -> str:
    """The rules' order and columns are compiled into kernels."""
    rules = built_in_rules().values()
    return repr([(rule.name, rule.stop_columns, rule.vehicle_columns) for rule in rules])


def _read(file: Path | None) -> tuple[str, list[str]]:
    source = file.read_text(encoding="utf-8") if file else ""
    imported = []
    for parent, names in _IMPORT.findall(source):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return source, [name for name in imported if _file(name)]


@cache
def source_hash(*modules: str) -> str:
    """Return a hash that changes with any code that the modules can run, and with no other."""
    found, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _source_and_imports(module)[1]
    text = "".join(_source_and_imports(module)[0] for module in sorted(found))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
