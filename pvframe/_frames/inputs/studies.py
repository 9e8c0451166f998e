"""Which rows come from one study."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError, show

NAMES_A_STUDY = re.compile(
    r"(?:study|trial|paper|article|publication|citation|(?:first[\W_]*)?authors?)"
    r"[\W_]*(?:id|name|no|number|label|year)?[\W_]*|ref(?:erence)?[\W_]*(?:id|no)\.?|pmid|doi",
    re.IGNORECASE,
)
_NAMES_A_CUTOFF = re.compile(
    r"(?:(?:index|test)[\W_]*)*(?:cut[\W_]*(?:off|point)|threshold)(?:[\W_]*value)? *(?:[(\[].*)?",
    re.IGNORECASE,
)


def cutoff_columns(frame: pd.DataFrame, besides: Hashable = None) -> pd.DataFrame:
    """The columns whose names say that they hold the index test's cutoff."""
    names = frame.columns.tolist()
    is_cutoff = [name != besides and bool(_NAMES_A_CUTOFF.fullmatch(str(name))) for name in names]
    return frame.iloc[:, np.flatnonzero(is_cutoff)]


def study_numbers(frame: pd.DataFrame, study: object) -> Array:
    """Number each row's study. With no `study`, each row is a study of its own."""
    if not groups.as_labels(study):
        return np.arange(len(frame))
    keys = groups.select(frame, study, argument("study"))
    if (missing := keys.isna().all(axis=1).to_numpy()).any():
        row = frame.index[int(missing.argmax())]
        raise ValidationError(
            f"Row {show(row)}, column {show(keys.columns[0])}: the study "
            "is missing. Name it in each of its rows."
        )
    return groups.split(frame, study)[1]


def likely_study(frame: pd.DataFrame) -> tuple[Hashable, Array] | None:
    """The column that seems to name studies, with a number for each; -1 where it is blank."""
    names = [str(name) for name in frame.columns]
    years = [position for position, name in enumerate(names) if name.lower().endswith("year")]
    candidates = [position for position, name in enumerate(names) if NAMES_A_STUDY.fullmatch(name)]
    if not candidates:
        return None
    # An identifier is preferred to an author, whose several studies only the year tells apart.
    column = frame.iloc[
        :, min(candidates, key=lambda position: "author" in names[position].lower())
    ]
    numbers, _ = pd.factorize(column.astype("string"))
    if years:
        year, _ = pd.factorize(frame.iloc[:, years[0]].astype("string"), use_na_sentinel=False)
        numbers = np.where(numbers < 0, -1, numbers * len(frame) + year)
    return column.name, numbers
