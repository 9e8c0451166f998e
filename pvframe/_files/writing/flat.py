"""Flatten a frame's column labels and index, so that a file with one header row can hold it."""

from typing import Any

import pandas as pd


def with_text_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Make each column label a string. The levels of a MultiIndex are joined by spaces."""
    labels = (label if isinstance(label, tuple) else (label,) for label in frame.columns)
    return frame.set_axis([" ".join(filter(None, map(str, levels))) for levels in labels], axis=1)


def has_labels(index: "pd.Index[Any]") -> bool:
    """Whether the index is worth writing. Unnamed integers are not."""
    is_named = any(name is not None for name in index.names)
    return is_named or (len(index) > 0 and index.dtype.kind not in "iu")


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Give the columns text names, and turn an index of labels into the first columns."""
    frame = with_text_names(frame)
    if not has_labels(frame.index):
        return frame
    copies_of_index = [
        name
        for level, name in enumerate(map(str, frame.index.names))
        if list(frame.columns).count(name) == 1
        and frame.index.get_level_values(level).equals(pd.Index(frame[name]))
    ]
    return with_text_names(frame.drop(columns=copies_of_index).reset_index(allow_duplicates=True))
