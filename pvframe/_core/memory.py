"""Refuse work that cannot fit in memory, before it starts."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

_SURELY_FITS = 64 << 20
_OWN_CONTROL_GROUPS, _CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def fits(size: float) -> bool:
    """Whether the system grants this many bytes. They are not written to, so asking is cheap."""
    if size < _SURELY_FITS:
        return True
    try:
        return size <= _limit() and len(np.empty(int(size), np.uint8)) > 0
    except (MemoryError, ValueError, OverflowError):
        return False


def _limit() -> float:
    """macOS and containers grant any request, and end the process once it uses too much."""
    limits: list[float] = [np.inf, *_container_limits()]
    if sys.platform == "darwin":
        with suppress(OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def _container_limits() -> list[int]:
    """The limits of this process's control group on Linux, and of each group that holds it."""
    files = []
    with suppress(OSError, ValueError):
        for line in _OWN_CONTROL_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                if not controllers:  # version 2
                    files.append(_CONTROL_GROUPS / folder / "memory.max")
                elif "memory" in controllers.split(","):
                    files.append(_CONTROL_GROUPS / "memory" / folder / "memory.limit_in_bytes")
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # a group with no limit has no file, or says "max"
            limits.append(int(file.read_text()))
    return limits


def too_large(what: str, size: float, fix: str) -> str:
    return f"{what} is too large: it needs about {size / 1e9:,.1f} GB of memory. {fix}"


def check_rows(rows: float, columns: int, fix: str) -> None:
    # Each number takes 8 bytes, which is doubled to allow for the index and temporary arrays.
    size = 16.0 * rows * (columns + 1)
    if not fits(size):
        raise ValueError(too_large(f"A result of {rows:,.0f} rows", size, fix))
