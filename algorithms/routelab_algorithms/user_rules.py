"""Make users' rules callable from kernels: compiled by numba where it can, and else as Python."""

import warnings
import weakref
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.imputils import impl_ret_borrowed

from routelab_algorithms.arrays import Floats, Ints, Records
from routelab_algorithms.compiler.calls import address_of, first_error, intrinsic
from routelab_algorithms.units import Factors
from routelab_instances.errors import InputError, log
from routelab_instances.model.instance import Instance
from routelab_instances.user_code.definitions import plain_function
from routelab_instances.user_code.rules import Route, UserRule, evaluate

CALL = np.dtype(
    [
        ("compiled", "i8"),  # the address of the rule's machine code, or 0 if it has none
        ("in_python", "i8"),  # the `id` of a function that calls the rule as Python
        ("first_column", "i8"),  # its first row in `columns`
        ("first_parameter", "i8"),  # its first entry in `parameters`
    ]
)
EXCHANGE = np.dtype(
    [
        ("visits", "i8"),  # how many entries of the route's arrays are filled
        ("vehicle_type", "i8"),
        ("capacity", "f8"),
        ("cost", "f8"),  # the rule's answer; NaN if it has failed
        ("violation", "f8"),
    ]
)


class UserRules(NamedTuple):
    """The rules and their arguments, and room for the route that a kernel asks them about.

    That route has the instance's own indices and units, whatever the search has made of those.
    """

    calls: Records  # a CALL for each rule
    columns: Floats  # [column, index of a stop]
    parameters: Floats
    capacities: Floats  # [type], of the first kind of load and without the kernels' slack
    factors: Factors  # the problem's units, over the instance's
    exchange: Records  # one EXCHANGE
    stops: Ints
    leg: Floats
    arrival: Floats
    start: Floats
    load: Floats
    loads: Floats


def make_user_rules(instance: Instance) -> UserRules:
    rules = instance.rules
    columns = [instance.column(name) for rule in rules for name in rule.columns]
    parameters = [value for rule in rules for value in rule.params.values()]
    users = _new_user_rules(len(rules), 2 * instance.num_customers + 2, instance.loads[0].shape[1])
    users = users._replace(
        columns=np.array(columns, float).reshape(len(columns), len(instance.ids)),
        parameters=np.array(parameters, float),
        capacities=np.array([own.capacities[0] for own in instance.vehicle_types]),
    )
    first_column = first_parameter = 0
    for number, rule in enumerate(rules):
        in_python = _python_caller(rule, instance, users)
        users.calls[number] = compiled_rule(rule), id(in_python), first_column, first_parameter
        # Kernels know only its `id`, so it is kept for as long as `calls` is.
        weakref.finalize(users.calls, lambda kept: None, in_python)
        first_column += len(rule.columns)
        first_parameter += len(rule.params)
    return users


def _new_user_rules(count: int, visits: int, load_kinds: int) -> UserRules:
    visits = visits if count else 0
    return UserRules(
        calls=np.zeros(count, CALL),
        columns=np.zeros((0, 0)),
        parameters=np.zeros(0),
        capacities=np.zeros(0),
        factors=Factors(),
        exchange=np.zeros(1, EXCHANGE),
        stops=np.zeros(visits, np.int32),
        leg=np.zeros(visits),
        arrival=np.zeros(visits),
        start=np.zeros(visits),
        load=np.zeros(visits),
        loads=np.zeros((visits, load_kinds)),
    )


def _python_caller(
    rule: UserRule, instance: Instance, users: UserRules
) -> Callable[[int, int], None]:
    """Kernels use it also where the compiled rule has failed, since Python can say why."""
    exchange = users.exchange[0]
    names = "stops", "leg", "arrival", "start", "load", "loads"
    arrays = {name: getattr(users, name).view() for name in names}
    for array in arrays.values():
        array.flags.writeable = False

    def call(visits: int, may_fail: int) -> None:
        route = Route(
            vehicle_type=int(exchange["vehicle_type"]),
            capacity=float(exchange["capacity"]),
            **{name: array[:visits] for name, array in arrays.items()},
        )
        try:
            exchange["cost"], exchange["violation"] = evaluate(rule, instance, route)
        except InputError:
            if not may_fail:
                raise

    return call


def compiled_rule(rule: UserRule) -> int:
    """Return the address of the rule's machine code, or 0 after saying once why there is none."""
    parameter_types = tuple(type(value).__name__ for value in rule.params.values())
    return _compiled(plain_function(rule.function()), len(rule.columns), parameter_types)


@cache
def _compiled(function: Callable[..., Any], columns: int, parameter_types: tuple[str, ...]) -> int:
    arguments = [f"_read_only(users.columns[call.first_column + {at}])" for at in range(columns)]
    arguments += [
        f"{name}(users.parameters[call.first_parameter + {at}])"
        for at, name in enumerate(parameter_types)
    ]
    try:
        names = {"rule": _jitted(function), "Route": Route, "_read_only": _read_only}
        exec(_CALLER.format(arguments=", ".join(arguments)), names)
        with warnings.catch_warnings(action="ignore"):
            caller = numba.njit(names["caller"], **_NO_WRAPPERS)
            return address_of(caller, (_new_user_rules(1, 2, 1), 0))
    except Exception as error:  # numba raises several kinds for code that it cannot compile
        log.warning(
            f"numba cannot compile the rule {getattr(function, '__name__', '')}, so it runs as "
            f"Python, and the search can be 70 times slower: {first_error(error)}"
        )
        return 0


def _jitted(function: Any) -> Any:
    """Return a numba copy of a function. It calls such copies of the others in its file."""
    names = dict(function.__globals__)

    def copied(own: Any) -> Any:
        copy = FunctionType(own.__code__, names, own.__name__, own.__defaults__, own.__closure__)
        # Checked indices make a wrong one an exception, and not the end of the process.
        return numba.njit(copy, boundscheck=True, error_model="numpy", **_NO_WRAPPERS)

    for name, value in function.__globals__.items():
        if isinstance(value, FunctionType) and value.__globals__ is function.__globals__:
            names[name] = copied(value)
    return copied(function)


_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# It is text because each rule has other arguments. No part of it comes from the user.
_CALLER = """
def caller(users, number):
    call, exchange = users.calls[number], users.exchange[0]
    visits = exchange.visits
    route = Route(
        _read_only(users.stops[:visits]),
        _read_only(users.leg[:visits]),
        _read_only(users.arrival[:visits]),
        _read_only(users.start[:visits]),
        _read_only(users.load[:visits]),
        _read_only(users.loads[:visits]),
        exchange.vehicle_type,
        exchange.capacity,
    )
    try:
        exchange.cost, exchange.violation = rule(route, {arguments})
    except Exception:
        pass
"""


@intrinsic
def _read_only(typing: Any, array: Any) -> Any:
    """As in the checker, a rule cannot change what it is given."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, values[0])

    return array.copy(readonly=True)(array), generate
