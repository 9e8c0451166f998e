"""A frame as the one row of names and the plain columns that a sheet can hold."""

from typing import Any

import pandas as pd


def text_name(label: object) -> str:
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def has_labels(index: "pd.Index[Any]") -> bool:
    return (len(index) > 0 and index.dtype.kind not in "iu") or any(
        name is not None for name in index.names
    )


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """One row of text names, and the index as columns where it says anything new."""
    frame = frame.set_axis([text_name(label) for label in frame.columns], axis=1)
    if not has_labels(frame.index):
        return frame
    repeated = [
        name
        for level, name in enumerate(map(str, frame.index.names))
        if list(frame.columns).count(name) == 1
        and frame.index.get_level_values(level).equals(pd.Index(frame[name]))
    ]
    frame = frame.drop(columns=repeated).reset_index(allow_duplicates=True)
    return frame.set_axis([text_name(label) for label in frame.columns], axis=1)
