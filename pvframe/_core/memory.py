"""Refuse work that cannot fit in memory, before it starts."""

import numpy as np

_SURELY_FITS = 64 << 20


def fits(size: float) -> bool:
    """The system is asked for the bytes, which it grants or refuses without touching them."""
    try:
        return size < _SURELY_FITS or len(np.empty(int(size), np.uint8)) > 0
    except (MemoryError, ValueError, OverflowError):
        return False


def too_large(what: str, size: float, fix: str) -> str:
    return f"{what} is too large: it needs about {size / 1e9:,.1f} GB of memory. {fix}"


def check_rows(rows: float, columns: int, fix: str) -> None:
    # Twice the numbers themselves, for the index and the arrays that they are picked by.
    if not fits(size := 16.0 * rows * (columns + 1)):
        raise ValueError(too_large(f"A result of {rows:,.0f} rows", size, fix))
