"""Vectorized numerical routines. They see NumPy arrays only.

Every routine treats each element alone, so that a row's result cannot depend on its neighbours.
Callers silence floating-point warnings: infinities and NaN are ordinary values here.
"""

from typing import Any, TypeAlias

from numpy.typing import NDArray
from scipy.special import ndtri

Array: TypeAlias = NDArray[Any]


def z_score(tail: float) -> float:
    """The normal deviate that leaves `tail` above it."""
    return -float(ndtri(tail))
