"""Refuse work that cannot fit in memory, before it starts."""

import numpy as np

_SURELY_FITS = 64 << 20


def fits(size: float) -> bool:
    """Whether the system grants this many bytes. They are not written to, so asking is cheap."""
    try:
        return size < _SURELY_FITS or len(np.empty(int(size), np.uint8)) > 0
    except (MemoryError, ValueError, OverflowError):
        return False


def too_large(what: str, size: float, fix: str) -> str:
    return f"{what} is too large: it needs about {size / 1e9:,.1f} GB of memory. {fix}"


def check_rows(rows: float, columns: int, fix: str) -> None:
    # Each number takes 8 bytes, which is doubled to allow for the index and temporary arrays.
    size = 16.0 * rows * (columns + 1)
    if not fits(size):
        raise ValueError(too_large(f"A result of {rows:,.0f} rows", size, fix))
