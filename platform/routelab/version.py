"""Which routelab this is, and what it runs on."""

import hashlib
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path

_PACKAGES = ("routelab", "routelab_experiments", "routelab_algorithms", "routelab_instances")


def version() -> str:
    return metadata.version("routelab")


@cache
def build() -> str:
    """Return the version with a hash of the source: two checkouts may share a version number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = util.find_spec(package)
        assert spec and spec.origin
        for file in sorted(Path(spec.origin).parent.rglob("*.py")):
            digest.update(file.read_bytes())
    return f"{version()}+{digest.hexdigest()[:8]}"


def usable_cpus() -> int:
    """Count the whole CPUs that affinity (Slurm, taskset) and quotas (containers) leave to us."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min(cpus or 1, cpu_quota())))


def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """Return the tightest quota of the process's control groups, in CPUs."""
    quotas = [math.inf]
    for group in _groups(process, "cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # v2, v1
            with suppress(OSError, ValueError):  # no quota reads "max" in v2, and -1 in v1
                quota, period = (int(w) for f in files for w in (group / f).read_text().split())
                quotas += [quota / period] * (quota > 0)
    return min(quotas)


def free_memory(process: Path = Path("/proc/self")) -> float:
    """Return the bytes that the machine, and the limits of a pod or a Slurm job, still leave."""
    import psutil  # `--version` need not wait for it

    room = [psutil.virtual_memory().available]
    for group in _groups(process, "memory"):
        for limit, in_use in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
            with suppress(OSError, ValueError, KeyError):  # cached files give way, so do not count
                figures = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                room.append(int((group / limit).read_text()) - int(figures[in_use]))
    return min(room)


def threads_left_in_groups(process: Path = Path("/proc/self")) -> float:
    """Return how many more processes and threads a container's or a login's limits allow."""
    room = [math.inf]
    for group in _groups(process, "pids"):
        with suppress(OSError, ValueError):  # no limit reads "max"
            limit, used = (int((group / name).read_text()) for name in ("pids.max", "pids.current"))
            room.append(limit - used)
    return min(room)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of its groups that this controller can limit, and of those above them."""
    try:
        groups, mounts = (os.fsdecode((process / n).read_bytes()) for n in ("cgroup", "mountinfo"))
    except OSError:
        return
    own = {
        "cgroup" if controllers else "cgroup2": Path(path)
        for controllers, path in re.findall(r"^\d+:(.*?):(.*)$", groups, re.MULTILINE)
        if not controllers or controller in controllers.split(",")
    }
    for root, place, kind in re.findall(r"^\S+ \S+ \S+ (\S+) (\S+) .* - (\S+) ", mounts, re.M):
        if kind in own:  # a container's mount begins at its own group
            inside = own[kind].relative_to(root) if own[kind].is_relative_to(root) else Path()
            yield from (place / each for each in (inside, *inside.parents))


@cache
def environment() -> dict[str, str]:
    cpu_info = Path("/proc/cpuinfo")
    model = cpu_info.exists() and re.search(r"model name\s*: (.*)", cpu_info.read_text())
    return {
        "routelab": build(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numba", "numpy", "ray")},
        "system": platform.platform(),
        "host": platform.node(),
        "cpu": model[1] if model else platform.machine(),
    }
