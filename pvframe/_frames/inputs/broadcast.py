"""Arguments that may be numbers, arrays or Series, with results in the same form."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pvframe._core.numerics import Array
from pvframe._frames.inputs import numbers
from pvframe._frames.inputs.errors import show

Numbers: TypeAlias = "ArrayLike | pd.Series[Any]"


class Broadcast:
    def __init__(self, **arguments: Numbers) -> None:
        indexes = [value.index for value in arguments.values() if isinstance(value, pd.Series)]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("The Series have different indexes. Take them from one frame.")
        self._index = indexes[0] if indexes else None
        arrays = [_as_floats(name, value) for name, value in arguments.items()]
        self.values = dict(zip(arguments, np.broadcast_arrays(*arrays), strict=True))

    def proportion(self, name: str) -> Array:
        values = self.values[name]
        self.refuse((values < 0) | (values > 1), f"{name} must be from 0 to 1, such as 0.8", name)
        return values

    def inside(self, name: str) -> Array:
        values = self.values[name]
        self.refuse((values <= 0) | (values >= 1), f"{name} must lie between 0 and 1", name)
        return values

    def count(self, name: str) -> Array:
        values = self.values[name]
        self.refuse((values < 0) | np.isinf(values), f"{name} must be a count", name)
        return values

    def place(self, mask: Array) -> str:
        """For a message, the first row or position where the mask is true."""
        position = np.argwhere(mask)[0].tolist()
        if self._index is not None:
            return f" in row {show(self._index[position[-1]])}"
        return f" at position {', '.join(map(str, position))}" if position else ""

    def refuse(self, mask: Array, problem: str, *names: str) -> None:
        if mask.any():
            got = ", ".join(f"{name} is {self.values[name][mask][0]:g}" for name in names)
            raise ValueError(f"Impossible{self.place(mask)}: {problem}, but {got}.")

    def whole(self, sizes: Array) -> Any:
        """Sizes rounded up to integers, or to floats if one is missing or huge."""
        sizes = rounded_up(sizes)
        return self.shaped(sizes.astype(np.int64) if (sizes < 2**63).all() else sizes)

    def shaped(self, values: Array) -> Any:
        if self._index is not None and values.ndim == 1:
            return pd.Series(values, self._index)
        return values if values.ndim else values.item()


def rounded_up(sizes: Array) -> Array:
    """The ceiling, except that a floating-point error above a whole number is ignored."""
    return np.asarray(np.ceil(sizes * (1 - 1e-13)))


def _as_floats(name: str, value: Numbers) -> Array:
    column = value if isinstance(value, pd.Series) else pd.Series(np.ravel(value))
    floats = numbers.read(column, count=name in ("cases", "controls")).astype(float)
    if (unreadable := floats <= numbers.UNREADABLE).any():
        raise ValueError(f"{name} must be a number; got {show(column[unreadable].iloc[0])}.")
    return floats.reshape(np.shape(value))
