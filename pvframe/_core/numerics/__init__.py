"""Vectorized numerical routines. They see NumPy arrays only.

Every routine treats each element alone, so that a row's result cannot depend on its neighbours.
Callers silence floating-point warnings: infinities and NaN are ordinary values here.

Throughout, `tail` is the probability outside one confidence limit, and `z` its normal deviate.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Array: TypeAlias = NDArray[Any]


def z_score(tail: float) -> float:
    """The normal deviate that leaves `tail` above it."""
    return -float(ndtri(tail))


def normal_p(statistic: Array, alternative: str) -> Array:
    """The p-value of a statistic that is standard normal under the null hypothesis."""
    if alternative == "two-sided":
        return np.asarray(2 * ndtr(-np.abs(statistic)))
    return np.asarray(ndtr(-statistic if alternative == "greater" else statistic))
