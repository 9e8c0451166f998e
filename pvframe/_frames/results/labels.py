"""A short name for each row, for plots and for the terminal."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._core.text import percent
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.reader import read_role
from pvframe._frames.inputs.roles import Roles
from pvframe._frames.results import recover
from pvframe._frames.results.result import Result

_MAX_LABEL_LENGTH = 80


def label_columns(
    frame: pd.DataFrame, label: object, columns: Columns | None, besides: Collection[Any] = ()
) -> list["pd.Series[Any]"]:
    """The columns asked for; else an index of labels, the first column of text, or the index."""
    if label is not None:
        return [column for _, column in groups.select(frame, label, argument("label")).items()]
    if (keys := recover.pooled_keys(frame)) is not None:
        named = [column for name, column in keys.items() if name not in besides]
        return named or [pd.Series("Pooled", frame.index)]
    if frame.index.dtype.kind in "iu":
        with_roles = {
            position
            for candidates in Roles(frame.columns, columns).candidates.values()
            for position in candidates
        }
        skipped = with_roles | recover.own_columns(frame)
        skipped |= {position for position, name in enumerate(frame.columns) if name in besides}
        for position, (name, column) in enumerate(frame.items()):
            if position not in skipped and column.dtype.kind in "OU" and column.notna().any():
                has_cutoff = name == "marker" and "cutoff" in frame  # as tabulate names them
                return [column, frame["cutoff"]] if has_cutoff else [column]
    levels = (frame.index.get_level_values(position) for position in range(frame.index.nlevels))
    return [pd.Series(level, frame.index, name=level.name or "row") for level in levels]


def row_labels(
    result: Result, label: object, columns: Columns | None, besides: Collection[Any] = ()
) -> list[str]:
    """Rows show their prevalence too, where it is known to differ or it tells them apart."""
    texts = joined(label_columns(result.rows, label, columns, besides))
    prevalences = result.prevalence
    positions = Roles(result.rows.columns, columns).candidates.get("prevalence")
    if prevalences is None and positions and len(set(texts)) < len(texts):
        prevalences = read_role("prevalence", result.rows.iloc[:, positions[0]])
    if prevalences is None or len(np.unique(prevalences)) < 2:
        return texts
    pairs = zip(texts, np.ravel(prevalences).tolist(), strict=True)
    return [f"{text} at {percent(value, 3)}" if value >= 0 else text for text, value in pairs]


def key_labels(keys: pd.DataFrame) -> list[str]:
    """A name for each group; an empty one if there is no grouping."""
    return joined([column for _, column in keys.items()]) or [""] * len(keys)


def joined(columns: Sequence["pd.Series[Any]"]) -> list[str]:
    rows = zip(*(map(one_line, column.tolist()) for column in columns), strict=True)
    return [", ".join(filter(None, row)) or "(missing)" for row in rows]


def printable(text: str) -> str:
    """Replace the characters that a terminal would act on, or that XML cannot hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text)


def one_line(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = printable(text)
    return text if len(text) <= _MAX_LABEL_LENGTH else text[: _MAX_LABEL_LENGTH - 1] + "…"
