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
from pvframe._frames.inputs.studies import NAMES_A_STUDY, cutoff_columns
from pvframe._frames.results import recover
from pvframe._frames.results.result import Result

_MAX_LABEL_LENGTH = 80
_AUTHOR = re.compile(r"(?:(?:first|1st|lead)[\W_]*)?authors?(?:[\W_]*name)?\W*", re.IGNORECASE)
_YEAR = re.compile(
    r"(?:pub(?:lication)?[\W_]*)?year(?:[\W_]*(?:of[\W_]*publication|published))?\W*", re.IGNORECASE
)


def label_columns(
    frame: pd.DataFrame,
    label: object,
    columns: Columns | None,
    besides: Collection[Any] = (),
    study: object = None,
) -> list["pd.Series[Any]"]:
    """The columns that name the rows.

    They are the first of these that there is: `label`, `study`, an index of labels, the author and
    year, a column of text, and the index. `besides` names the groups, which are shown elsewhere.
    """
    if label is not None:
        return [column for _, column in groups.select(frame, label, argument("label")).items()]
    if (keys := recover.pooled_keys(frame)) is not None:
        named = [column for name, column in keys.items() if name not in besides]
        return named or [pd.Series("Pooled", frame.index)]
    if groups.as_labels(study) or frame.index.dtype.kind in "iu":
        texts = _text_columns(frame, columns, besides)
        if names := _study_columns(frame, study, texts):
            return names + _telling_apart(frame, names, texts, besides)
        if texts:
            return _with_cutoff(frame, texts[0])
    levels = (frame.index.get_level_values(position) for position in range(frame.index.nlevels))
    return [pd.Series(level, frame.index, name=level.name or "row") for level in levels]


def _text_columns(
    frame: pd.DataFrame, columns: Columns | None, besides: Collection[Any]
) -> list["pd.Series[Any]"]:
    """Those that are the user's own, and have no role such as a count."""
    skipped = recover.own_columns(frame).union(*Roles(frame.columns, columns).candidates.values())
    return [
        column
        for position, (name, column) in enumerate(frame.items())
        if position not in skipped and name not in besides
        if column.dtype.kind in "OU" and column.notna().any()
    ]


def _study_columns(
    frame: pd.DataFrame, study: object, texts: Sequence["pd.Series[Any]"]
) -> list["pd.Series[Any]"]:
    """The columns that name each row's study, if any do."""
    if groups.as_labels(study):
        return [column for _, column in groups.select(frame, study, argument("study")).items()]
    authors = [column for column in texts if _AUTHOR.fullmatch(str(column.name))]
    years = [column for name, column in frame.items() if _YEAR.fullmatch(str(name))]
    if authors and years:
        has_year = authors[0].dropna().astype(str).str.contains(r"\d{4}").all()
        return [authors[0]] if has_year else [authors[0], years[0]]
    # A sheet may start with the test, or with who extracted the row, and name the study later.
    named = [column for column in texts[1:] if NAMES_A_STUDY.fullmatch(str(column.name))]
    return named[:1] if named and _n_distinct(named[:1]) > _n_distinct(texts[:1]) else []


def _telling_apart(
    frame: pd.DataFrame,
    names: Sequence["pd.Series[Any]"],
    texts: Sequence["pd.Series[Any]"],
    besides: Collection[Any],
) -> list["pd.Series[Any]"]:
    """The first column that differs among a study's rows in one group: text, or else a cutoff."""
    shown = [*names, *(column for name, column in frame.items() if name in besides)]
    if (n_labels := _n_distinct(shown)) == len(frame):
        return []
    cutoffs = [column for _, column in cutoff_columns(frame).items()]
    differing = (
        column for column in (*texts, *cutoffs) if _n_distinct([*shown, column]) > n_labels
    )
    return next((_with_cutoff(frame, column) for column in differing), [])


def _n_distinct(columns: Sequence["pd.Series[Any]"]) -> int:
    # A cell may hold a list, which cannot be hashed.
    codes = [pd.factorize(column.astype(str))[0] for column in columns]
    return len(pd.DataFrame(np.column_stack(codes)).drop_duplicates())


def _with_cutoff(frame: pd.DataFrame, column: "pd.Series[Any]") -> list["pd.Series[Any]"]:
    has_cutoff = column.name == "marker" and "cutoff" in frame  # as tabulate names them
    return [column, frame["cutoff"]] if has_cutoff else [column]


def row_labels(
    result: Result,
    label: object,
    columns: Columns | None,
    besides: Collection[Any] = (),
    study: object = None,
) -> list[str]:
    """Rows show their prevalence too, where it is known to differ or it tells them apart."""
    named = label_columns(result.rows, label, columns, besides, study)
    is_pooled = label is None and recover.pooled_keys(result.rows) is not None
    texts = joined(with_names_on_numbers(named) if is_pooled else named)
    prevalences = result.prevalence
    positions = Roles(result.rows.columns, columns).candidates.get("prevalence")
    if prevalences is None and positions and len(set(texts)) < len(texts):
        prevalences = read_role("prevalence", result.rows.iloc[:, positions[0]])
    if prevalences is None or len(np.unique(prevalences)) < 2:
        return texts
    pairs = zip(texts, np.ravel(prevalences).tolist(), strict=True)
    return [f"{text} at {percent(value, 3)}" if value >= 0 else text for text, value in pairs]


def with_names_on_numbers(columns: Sequence["pd.Series[Any]"]) -> list["pd.Series[Any]"]:
    """A pooled row's "age 50" says what a bare "50" would not."""
    return [
        f"{column.name} " + column.map(one_line) if column.dtype.kind in "iuf" else column
        for column in columns
    ]


def key_labels(keys: pd.DataFrame) -> list[str]:
    """A name for each group; an empty one if there is no grouping."""
    return joined([column for _, column in keys.items()]) or [""] * len(keys)


def joined(columns: Sequence["pd.Series[Any]"]) -> list[str]:
    """Each row's values with commas between them, but an author and year as "Smith 2001"."""
    texts = [list(map(one_line, column.tolist())) for column in columns]
    names = [str(column.name) for column in columns]
    if len(names) > 1 and _AUTHOR.fullmatch(names[0]) and _YEAR.fullmatch(names[1]):
        pairs = zip(*texts[:2], strict=True)
        texts[:2] = [[f"{author.strip()} {year}".strip() for author, year in pairs]]
    rows = zip(*texts, strict=True)
    return [", ".join(filter(None, row)) or "(missing)" for row in rows]


def printable(text: str) -> str:
    """Replace the characters that a terminal would act on, or that XML cannot hold.

    Marks that set the direction of writing are dropped, as they would reverse the numbers nearby.
    """
    text = re.sub(r"[\u061c\u200f\u202a-\u202e\u2066-\u2069]", "", text)
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text)


def one_line(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = printable(text)
    return text if len(text) <= _MAX_LABEL_LENGTH else text[: _MAX_LABEL_LENGTH - 1] + "…"
