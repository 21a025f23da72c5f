"""Tell the code that a user has given us from code that arrived in someone else's journal."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from routelab_instances.cache import cache_folder


def code_of(name: str, params: Mapping[str, object], sources: Mapping[str, str]) -> dict[str, str]:
    """Return, by a name to show, each text that decides what a recipe runs."""
    return {**sources, **({name: json.dumps(params, sort_keys=True)} if name == "command" else {})}


def remember(*parts: str) -> None:
    with suppress(OSError):  # then the user is only asked once more
        (mark := _mark(parts)).parent.mkdir(exist_ok=True)
        mark.touch()


def is_known(*parts: str) -> bool:
    return _mark(parts).exists()


def _mark(parts: tuple[str, ...]) -> Path:
    return cache_folder() / "known" / hashlib.sha256(json.dumps(parts).encode()).hexdigest()
