"""Optimise each kernel's code, and turn it into machine code, once.

Left to itself, numba does both for every function, and again inside each of its callers. Here an
inner kernel stays LLVM's intermediate code, which is copied into its callers. Only an entry, a
kernel that Python can call, becomes machine code; other kernels call that by its symbol.
"""

import hashlib
from typing import Any

from llvmlite import binding
from numba.core import itanium_mangler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OPTIMISATION_LEVEL = 2  # as -O2; numba's own is 3


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Tidy up numba's wordy code, before callers copy it."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        """The entry that takes this code in does that."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _EntryLibrary(_InnerLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
            elif not function.is_declaration:
                # Merged into the code that fills its references, it might read them too early.
                function.add_function_attribute("noinline")
        builder = self._codegen._pass_builder(opt=_OPTIMISATION_LEVEL)
        builder.getModulePassManager().run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        JITCodeLibrary._finalize_final_module(self)

    def _get_module_for_linking(self) -> Any:
        """Callers copy nothing."""
        return binding.parse_assembly("")


def _lasting_symbol(name: str, argument_types: Any, **details: Any) -> str:
    """numba numbers functions and record types in the order in which a process meets them.

    But a caller from the cache must find its callee, whichever process has compiled that.
    """
    digest = hashlib.sha256(repr(tuple(argument_types)).encode()).hexdigest()[:16]
    return itanium_mangler.mangle(f"{name}_{digest}", (), **details)


class _Pipeline(Compiler):  # type: ignore[misc]
    library: type[JITCodeLibrary]
    symbol_number: int  # tells a kernel's two forms apart

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.flags.no_compile = self.library is _InnerLibrary
        state.func_id.unique_id = self.symbol_number
        state.targetctx = state.targetctx.subtarget(mangler=_lasting_symbol)
        return super().define_pipelines()


class InnerPipeline(_Pipeline):
    library, symbol_number = _InnerLibrary, 1


class EntryPipeline(_Pipeline):
    library, symbol_number = _EntryLibrary, 2
