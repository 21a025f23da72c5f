"""Keep what is too large for a state, and cheap to make again after a checkpoint."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def keep_latest(make: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Remember each thread's last result, for as long as it passes the very same objects."""
    own = threading.local()

    @wraps(make)
    def remembered(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        identities = [*map(id, arguments)]
        if getattr(own, "identities", None) != identities:
            own.identities = own.arguments = own.result = None  # frees the old matrices first
            own.result = make(*arguments, **named)
            own.identities, own.arguments = identities, arguments  # so that no id is used again
        return own.result

    return remembered
