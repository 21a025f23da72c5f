"""Name an algorithm that is given as an object, so that other processes can build it."""

from collections.abc import Mapping

from routelab_algorithms.parameters import parameters_of
from routelab_algorithms.protocol import Algorithm
from routelab_instances.errors import InputError
from routelab_instances.user_code.cells import as_name


def as_names(algorithm: object, params: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """Return an algorithm's name and parameters, with a file's name for each object."""
    params = {key: as_name(value) for key, value in params.items()}
    if isinstance(algorithm, str):
        return algorithm, params
    kind = algorithm if isinstance(algorithm, type) else type(algorithm)
    if not issubclass(kind, Algorithm):
        hint = '; an operator goes in params, as {"mutation": shake}' * callable(algorithm)
        name = getattr(algorithm, "__name__", f"{algorithm!r:.40}")
        raise InputError(f"{name} is neither a name nor a subclass of routelab.Algorithm{hint}")
    given = {key.lower() for key in params}
    own = {key: getattr(algorithm, key) for key in parameters_of(kind) if key.lower() not in given}
    return str(as_name(kind)), own | params
