"""The groups that `by=` asks for."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_list_like

from pvframe._core.arguments import suggestion
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import lookalikes
from pvframe._frames.inputs.errors import ValidationError


def as_labels(names: object) -> list[Hashable]:
    """A tuple is one label, as in pandas."""
    if isinstance(names, Iterable) and is_list_like(names) and not isinstance(names, tuple):
        return list(names)
    return [] if names is None else [names]


def locate(frame: pd.DataFrame, labels: list[Hashable], argument_text: str) -> list[int]:
    """The position of each label's one column."""
    if not labels:
        return []
    names: list[Hashable] = list(frame.columns.tolist())
    positions = dict(zip(names, range(len(names)), strict=True))
    if len(positions) < len(names):
        positions |= {name: -1 for at, name in enumerate(names) if positions[name] != at}
    for label in labels:
        if label not in positions:
            raise ValidationError(
                f"{argument_text} names column {label!r}, which is not there."
                + suggestion(label, positions)
            )
        if positions[label] < 0:
            raise ValidationError(
                f"{argument_text} names several columns, all {label!r}. Keep one."
            )
    return [positions[label] for label in labels]


def select(frame: pd.DataFrame, names: object, argument_text: str) -> pd.DataFrame:
    """These columns, or levels of the index."""
    if isinstance(names, pd.Series) or not all(map(is_hashable, as_labels(names))):
        raise TypeError(
            f"{argument_text} takes columns' names. "
            "Make other values a column first, with .assign()."
        )
    labels = list(dict.fromkeys(as_labels(names)))
    levels = [label for label in labels if label not in frame and label in frame.index.names]
    source = frame.reset_index(levels).set_axis(frame.index) if levels else frame
    return source.iloc[:, locate(source, labels, argument_text)]


def split(frame: pd.DataFrame, by: object) -> tuple[pd.DataFrame, Array]:
    """A row of keys for each group, sorted, and each row's group. A missing key is a group too."""
    if not as_labels(by):
        return pd.DataFrame(index=range(1)), np.zeros(len(frame), np.intp)
    keys = select(frame, by, argument("by")).reset_index(drop=True)
    columns = [column.rename(None) for _, column in keys.items()]
    codes = keys.groupby(columns, dropna=False, observed=True).ngroup().to_numpy()
    _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
    keys = keys.iloc[first].reset_index(drop=True)
    for name, column in keys.items():
        if column.dtype.kind not in "biufMm":
            lookalikes.warn(name, column.tolist(), "but were kept apart")
    return keys, codes
