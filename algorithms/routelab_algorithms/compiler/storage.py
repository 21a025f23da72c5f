"""Keep compiled entries on disk: a file for each kernel, signature and kind of processor.

numba's own cache does not notice a change in a kernel that is called from another file, needs to
write where it reads, and never recovers from a damaged file.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from routelab_algorithms.compiler.sources import source_hash
from routelab_instances.cache import cache_folder, readable_cache_folders

_DIGEST_BYTES = 32  # a file begins with the SHA-256 of its rest


class KernelStorage:
    """Stands in for a dispatcher's cache, whose methods it has."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__, function.__name__

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in readable_cache_folders():
            if content := _read_intact(folder / self._path(signature, context)):
                symbols, parts = pickle.loads(content)
                # numba finds only the symbols that it has seen in intermediate code.
                context.codegen()._engine._defined_symbols.update(symbols)
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        symbols = result.fndesc.llvm_func_name, result.fndesc.llvm_cpython_wrapper_name
        content = dumps((symbols, result._reduce()))
        path = cache_folder() / self._path(signature, result.target_context)
        with suppress(OSError):  # on a full disk the run goes on, and the next one compiles again
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, draft = tempfile.mkstemp(dir=path.parent)
            with os.fdopen(handle, "wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
            Path(draft).chmod(0o644)  # an image may run as another user than the one who built it
            Path(draft).replace(path)

    def _path(self, signature: Any, context: Any) -> Path:
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__
        machine, checked = context.codegen().magic_tuple(), bool(numba.config.BOUNDSCHECK)
        key = hashlib.sha256(repr((signature, versions, machine, checked)).encode()).hexdigest()
        return Path("kernels", source_hash(self._module), f"{self._name}-{key[:16]}.kernel")


def _read_intact(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None
