"""Pass a named tuple of arrays to a kernel as one pointer.

numba passes a tuple as all of its numbers, and an array is seven of them. A call with a problem
and a plan would have some 300 arguments, and most of the compiler's time would go into those.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, unbox


class Reference(types.Type):  # type: ignore[misc]
    """The numba type of such a pointer. Kernels read its fields as they would the tuple's."""

    def __init__(self, target: Any) -> None:
        self.target = target
        # A full name would fill a page, in every symbol and at every comparison of types.
        digest = hashlib.sha256(f"{target.instance_class}{target}".encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    def field_type(self, name: str) -> Any:
        return passed_as(self.target[self.target.fields.index(name)])


def passed_as(kind: Any) -> Any:
    """Return the type under which kernels see a value. To them no array is read-only."""
    if isinstance(kind, types.BaseNamedTuple) and any(isinstance(k, types.Array) for k in kind):
        return Reference(_writable(kind))
    return _writable(kind)


def _writable(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return kind.copy(readonly=False)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_writable(each) for each in kind], kind.instance_class)
    return kind


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.field_type(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    if isinstance(kind.field_type(name), Reference):
        return address
    value = builder.load(address)
    # No field changes while a kernel runs. Else LLVM would read it again after every store.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Reference)  # type: ignore[untyped-decorator]
def _from_python(kind: Reference, given: Any, call: Any) -> Any:
    """Lay the tuple out on the stack of the call from Python."""
    pointer = cgutils.alloca_once(call.builder, call.context.get_value_type(kind.target))
    _fill(kind.target, given, pointer, call)
    return NativeValue(pointer, is_error=call.pyapi.c_api_error())


def _fill(kind: Any, given: Any, address: Any, call: Any) -> None:
    builder, python = call.builder, call.pyapi
    if isinstance(kind, types.Array):
        python.numba_array_adaptor(given, builder.bitcast(address, python.voidptr))
    elif isinstance(kind, types.BaseTuple):
        for index, field in enumerate(kind):
            field_address = cgutils.gep_inbounds(builder, address, 0, index)
            _fill(field, python.tuple_getitem(given, index), field_address, call)
    else:
        builder.store(call.unbox(kind, given).value, address)


def reader_as(kind: Any) -> Any:
    """Return a compiled function that turns a reference back into a tuple of this type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(values[0])

    return intrinsic(lambda typing, reference: (kind(reference), generate))
