"""Load users' own code, named `file.py:name` or by entry point.

A file travels as text and is imported from the cache under its hash. So workers need no shared
file system, its objects can be pickled, and numba can cache its kernels.
"""

import hashlib
import importlib.util
import inspect
import os
import re
import sys
import traceback
from collections.abc import Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from routelab_instances.cache import cache_folder
from routelab_instances.errors import InputError, unknown
from routelab_instances.text_files import read_text

MAX_SOURCE_BYTES = 2**20

_sources: dict[str, str] = {}  # by reference
_adopted: dict[str, str] = {}  # those that have no file


def is_file_reference(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r".+\.py(:\w*)?", text) is not None


def text_hash(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def read(reference: str, base: Path) -> str:
    file, colon, name = reference.rpartition(":")
    if not (colon and name.isidentifier()):
        raise InputError(f"{reference}: add the name to use, as in my_idea.py:MyAlgorithm")
    provide(reference, _adopted.get(reference) or read_text(base / file, MAX_SOURCE_BYTES))
    return _sources[reference]


def adopt(source: str, name: str) -> str:
    """Return a reference to a name in a text that is in no file."""
    if len(source.encode()) > MAX_SOURCE_BYTES:
        raise InputError(f"{name} and the values that it uses take more than 1 MB as text")
    reference = f"cell-{text_hash(source)[:8]}.py:{name}"
    _adopted[reference] = source
    return reference


def provide(reference: str, source: str) -> None:
    """Say which text a reference stands for in this process."""
    _sources.pop(reference, None)  # of two names for one text, messages use the latest
    _sources[reference] = source


def load(reference: str) -> Any:
    file, _, name = reference.rpartition(":")
    module = _import(file, _sources.get(reference) or read(reference, Path()))
    if not hasattr(module, name):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise InputError(f"{file}: {unknown('name', name, own)}")
    return getattr(module, name)


def _import(file: str, source: str) -> ModuleType:
    name = f"routelab_plugin_{text_hash(source)}"
    if name in sys.modules:
        return sys.modules[name]
    path = cache_folder() / "plugins" / f"{name}.py"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(source, encoding="utf-8")
        draft.replace(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(describe(error, default_place=file)) from None
    return module


@cache
def installed(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def function(kind: str, name: str, group: str, built_in: Sequence[str]) -> Any:
    """Return the function that a file reference or an entry point of the group names."""
    if not is_file_reference(name) and name not in installed(group):
        raise unknown(kind, name, [*built_in, *installed(group)])
    found = load(name) if is_file_reference(name) else load_entry_point(installed(group)[name])
    if not callable(found):
        raise InputError(f"{name} is not a function")
    return found


def load_entry_point(point: EntryPoint) -> Any:
    try:
        return point.load()
    except Exception as error:
        raise InputError(describe(error, default_place=f"plug-in {point.name}")) from None


def source_of(module: str) -> str:
    try:
        return inspect.getsource(sys.modules[module])
    except (OSError, TypeError):
        raise InputError(f"cannot read the source of {module}; put the code in a file") from None


def file_of(path: str) -> str | None:
    """Return the user's own name for a file that was imported from the cache."""
    files = {f"routelab_plugin_{text_hash(s)}": r.rpartition(":")[0] for r, s in _sources.items()}
    return files.get(Path(path).stem)


def describe(error: BaseException, default_place: str = "") -> str:
    """Return an exception on one line, with the file and line of the user's code that raised it."""
    frames = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    cause = str(error).strip().split("\n\n")[0].replace("\n", " ")
    if isinstance(error, SyntaxError):
        frames, cause = [*frames, (error.filename or "", error.lineno)], error.msg
    places = [f"{file}, line {n}" for path, n in frames if (file := file_of(path))]
    place = places[-1] if places else default_place
    return ": ".join(filter(None, [place, type(error).__name__, cause]))
