"""Store any instance exactly, as JSON: for a sweep's folder and for the trip to a cluster."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from routelab_instances.errors import InputError
from routelab_instances.formats.text import write_text
from routelab_instances.model.instance import Instance
from routelab_instances.user_code.rules import UserRule


def plain_value(value: np.ndarray | UserRule) -> Any:
    """Return a part of an instance's state that JSON has no form for, in one that it has."""
    return dataclasses.asdict(value) if isinstance(value, UserRule) else value.tolist()


def restored(state: dict[str, Any]) -> Instance:
    """Return a stored instance. Its rules stay text, so that no code runs, whatever it holds."""
    state = dict(state)
    rules = [UserRule.restored(each) for each in state.pop("rules", ())]
    return Instance(**state, rules=rules)


def save_instance(instance: Instance, path: Path) -> None:
    write_text(path, json.dumps(instance.__getstate__(), default=plain_value))


def load_instance(path: Path) -> Instance:
    try:
        return restored(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path}: not a stored instance ({error})") from None
