"""Where downloads and compiled kernels are kept."""

import os
import tempfile
from pathlib import Path

import platformdirs

_READ_ONLY = "ROUTELAB_READ_ONLY_CACHE"  # set here, so that child processes find that folder too


def cache_folder() -> Path:
    """Return `ROUTELAB_CACHE` or the user's cache; a temporary folder if that is read-only."""
    folder = Path(os.environ.get("ROUTELAB_CACHE") or platformdirs.user_cache_dir("routelab"))
    if _is_writable(folder):
        return folder.absolute()
    fallback = _own_temporary_folder() or Path(tempfile.mkdtemp(prefix="routelab-cache-"))
    os.environ.update({"ROUTELAB_CACHE": str(fallback), _READ_ONLY: str(folder.absolute())})
    return fallback


def readable_cache_folders() -> list[Path]:
    """Return the cache, and the read-only one that it stands in for, if any."""
    writable, read_only = cache_folder(), os.environ.get(_READ_ONLY)
    return [writable, Path(read_only)] if read_only else [writable]


def _own_temporary_folder() -> Path | None:
    """The cache holds code, so a folder that someone else may have made must not be used."""
    if not hasattr(os, "getuid"):
        return None
    folder = Path(tempfile.gettempdir(), f"routelab-cache-{os.getuid()}")
    return folder if _is_writable(folder) and folder.lstat().st_uid == os.getuid() else None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
