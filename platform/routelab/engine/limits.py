"""Fit a Ray of our own into the limits of a shared server, or say which limit is too low.

This must come before Ray starts. When Ray meets such a limit it aborts the program, or waits for
ever in code that Ctrl-C cannot interrupt. The needs below were measured, and have a margin.
"""

import ctypes
import math
import os
import resource
import sys
from contextlib import suppress
from dataclasses import dataclass

import psutil

from routelab.version import threads_left_in_groups
from routelab_instances.errors import RoutelabError, log

# Ray sizes its pools of threads by the machine's cores. These are its sizes on a small machine.
_FEW_THREADS = {
    "RAY_num_server_call_thread": "1",
    "RAY_core_worker_num_server_call_thread": "1",
    "RAY_gcs_server_rpc_client_thread_num": "1",
    "RAY_gcs_server_rpc_server_thread_num": "1",
    "RAY_num_grpc_internal_threads": "2",
    "RAY_worker_num_grpc_internal_threads": "2",
    "RAY_object_manager_rpc_threads_num": "2",
    "OPENBLAS_NUM_THREADS": "1",
}
_MB = 10**6
_NODE_THREADS, _WORKER_THREADS = 170, 26  # of all processes together
_NODE_FILES, _WORKER_FILES = 72, 4  # in the raylet, which has the most
_PROCESS_THREADS = 32  # in one process; each reserves a stack
_PROCESS_BYTES = 500 * _MB  # for Ray and a search, beyond the stacks and what we have now
_LEAST_STORE, _MOST_STORE = 80 * _MB, 2000 * _MB  # it holds instances and checkpoints
_ARENAS = 2  # by default glibc reserves an arena of 64 MB for each thread
_M_ARENA_MAX = -8  # in glibc's malloc.h


@dataclass(frozen=True)
class Allowance:
    """What a Ray of our own may use."""

    workers: int  # at most as many as were asked for
    variables: dict[str, str]  # for Ray's processes
    store_bytes: int | None = None  # by default Ray takes 30% of the machine's memory


def fit_to_limits(workers: int) -> Allowance:
    if sys.platform != "linux":  # other systems count differently
        return Allowance(workers, _FEW_THREADS)
    _require_memory("data", "ulimit -d", resource.RLIMIT_DATA)
    # Every process maps the whole object store, which is a file.
    store = min(_store_within_address_space(), _store_within_file_size())
    workers = _workers_within_threads(_workers_within_files(workers))
    if store == math.inf:
        return Allowance(workers, _FEW_THREADS)
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)
    variables = _FEW_THREADS | {"MALLOC_ARENA_MAX": str(_ARENAS)}
    return Allowance(workers, variables, int(min(store, _MOST_STORE)))


def _limit(kind: int, hard: bool = False) -> float:
    limit = resource.getrlimit(kind)[hard]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _too_low(need: str, have: str) -> RoutelabError:
    return RoutelabError(
        f"cannot start Ray: it needs {need}, and {have}. Raise that limit, or submit to a cluster; "
        "`solve` on one island runs without Ray"
    )


def _require_memory(field: str, command: str, kind: int, more: int = 0) -> float:
    """Return the bytes to spare under a limit on each process. `field` is psutil's name for it."""
    stack = _limit(resource.RLIMIT_STACK)
    stacks = _PROCESS_THREADS * (stack if stack < math.inf else 8 * _MB)
    need = getattr(psutil.Process().memory_info(), field) + stacks + _PROCESS_BYTES + more
    if need > (limit := _limit(kind)):
        raise _too_low(
            f"about {need / _MB:,.0f} MB of virtual memory a process",
            f"`{command}` allows {limit / _MB:,.0f} MB",
        )
    return limit - need


def _store_within_address_space() -> float:
    spare = _require_memory("vms", "ulimit -v", resource.RLIMIT_AS, _LEAST_STORE)
    return _LEAST_STORE + spare / 8  # the rest is for the searches


def _store_within_file_size() -> float:
    if (limit := _limit(resource.RLIMIT_FSIZE)) < 2 * _LEAST_STORE:
        need = f"a file of {2 * _LEAST_STORE / _MB:.0f} MB"
        raise _too_low(need, f"`ulimit -f` allows {limit / _MB:.0f} MB")
    return limit / 2


def _workers_within_files(wanted: int) -> int:
    limit = _limit(resource.RLIMIT_NOFILE, hard=True)  # Ray raises the soft limit itself
    have = f"`ulimit -n` allows {limit:.0f}"
    return _workers_within(wanted, limit, _NODE_FILES, _WORKER_FILES, "open files", have)


def _workers_within_threads(wanted: int) -> int:
    left, cause = min(
        (_threads_left_to_user(), "`ulimit -u`"),
        (threads_left_in_groups(), "the control group's `pids.max`"),
    )
    have = f"{cause} leaves {max(0, left):.0f}"
    unit = "processes and threads"
    return _workers_within(wanted, left, _NODE_THREADS, _WORKER_THREADS, unit, have)


def _threads_left_to_user() -> float:
    """Linux counts every thread of every process of the user against the limit, but for root."""
    if (user := os.getuid()) == 0:
        return math.inf
    facts = (process.info for process in psutil.process_iter(["uids", "num_threads"]))
    used = sum(own["num_threads"] or 1 for own in facts if own["uids"] and own["uids"].real == user)
    return _limit(resource.RLIMIT_NPROC) - used


def _workers_within(wanted: int, limit: float, node: int, each: int, unit: str, have: str) -> int:
    """Return the most workers for which node + each × workers ≤ limit."""
    if limit >= node + each * wanted:
        return wanted
    if (workers := int((limit - node) // each)) < 1:
        raise _too_low(f"about {node + each} {unit}", have)
    log.warning(f"Using {workers} of {wanted} CPUs, for lack of {unit}: {have}.")
    return workers
