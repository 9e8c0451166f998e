"""Turn a column of a Stata or SPSS file into one like those of any other file."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pvframe._files.reading.grid import to_int_if_whole, to_objects

# Such a result is often coded as missing, but leaving it out would bias the accuracy.
_RESULT = re.compile(
    r"^\s*[<>≤≥]|\b(?:below|above|lo[dq]|[lu]loq|nd)\b"
    r"|detect|quantifi|undetermined|indetermin|equivocal|inconclusive|borderline",
    re.IGNORECASE,
)


def names_a_result(label: str) -> bool:
    """Whether a missing code's label tells of a result, such as "below the detection limit"."""
    return bool(_RESULT.search(label))


def to_plain(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Give numbers 64 bits, and make empty text missing."""
    if column.dtype.kind == "O":
        return column.mask(column == "")
    if column.dtype.kind not in "iuf":
        return column
    values = column.to_numpy()
    if values.dtype == np.float32:
        # Stata's usual type. Widened as it is, 0.1 would be 0.10000000149, above a cutoff of 0.1.
        values = np.asarray(pa.array(values).cast(pa.string()).cast(pa.float64()))
    return pd.Series(to_int_if_whole(values.astype(float)), column.index)


def with_labels(
    column: "pd.Series[Any]", labels: Mapping[Any, str], is_ordinal: bool = False
) -> "pd.Series[Any]":
    """Replace each code that has a label. If all have one, the column becomes categorical."""
    labels = {code: label for code, label in labels.items() if label.strip()}
    if column.dtype.kind not in "iufO" or not (is_labelled := column.isin(list(labels))).any():
        return column
    text = column.map(labels)
    if not (is_labelled | column.isna()).all():
        # Numbers stay beside the labels, so that a code such as 999 is never a measurement.
        mixed = np.where(is_labelled, text.to_numpy(object), to_objects(column.to_numpy()))
        return pd.Series(mixed, column.index, object)
    categories = list(dict.fromkeys(labels[code] for code in sorted(column.dropna().unique())))
    # The order of two codes says nothing: 1 is "positive" and 2 "negative" as often as not.
    dtype = pd.CategoricalDtype(categories, ordered=is_ordinal and len(categories) > 2)
    return text.astype(dtype)
