"""Vectorized numerical routines. They see NumPy arrays only.

Every routine treats each element alone, so that a row's result cannot depend on its neighbours.
Callers silence floating-point warnings: infinities and NaN are ordinary values here.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Array: TypeAlias = NDArray[Any]


def z_score(tail: float) -> float:
    """The normal deviate that leaves `tail` above it."""
    return -float(ndtri(tail))


def normal_p(deviate: Array, alternative: str) -> Array:
    if alternative == "two-sided":
        return np.asarray(2 * ndtr(-np.abs(deviate)))
    return np.asarray(ndtr(-deviate if alternative == "greater" else deviate))
