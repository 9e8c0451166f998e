"""Two rates on the same subjects. `gained` and `lost` are the two kinds of discordant pair."""

import numpy as np

from pvframe._numerics import Array


def null_variance(gained: Array, lost: Array, difference: Array) -> Array:
    """The variance per pair at the likeliest shares with this difference (Nam 1997, Tango 1998)."""
    b = gained + lost - difference * (2 - gained + lost)
    root = np.sqrt(np.maximum(b * b + 8 * lost * difference * (1 - difference), 0))
    variance: Array = np.maximum((b + root) / 2 + difference * (1 - difference), 0)
    return variance
