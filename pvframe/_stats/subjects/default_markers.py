"""Which columns are markers, when the user names none."""

import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from pvframe._frames.inputs import numbers
from pvframe._stats.subjects import measurements
from pvframe._stats.subjects.coding import NEGATIVE, POSITIVE, USUAL_CODES, Coding, normalize

NAMES_AN_IDENTIFIER = re.compile(
    r"(?:.*[\W_])?(?:id|identifier|mrn)(?:[\W_]*(?:no|nr|number))?[\W_]*|unnamed: \d+|#|no\.?"
    r"|(?:subject|subj|patient|pat|participant|sample|specimen|record|row|study|serial|case)"
    r"[\W_]*(?:id|no|nr|num|number)[\W_]*|subject|patient|participant|sample|record|row|seqn",
    re.IGNORECASE,
)
# Identifiers stand among the first columns, so a wide panel's other numbers are not examined.
_COLUMNS_EXAMINED = 50
# Fewer rows than this may count up in ones by chance.
_FEWEST_FOR_A_COUNTER = 20


def split_columns(
    frame: pd.DataFrame, taken: Collection[Hashable], coding: Coding
) -> tuple[list[Hashable], list[Hashable]]:
    """Of the columns that are not taken: the markers; and the identifiers and other labels."""
    labels: list[Hashable] = list(frame.columns.tolist())
    coded = coding.named_columns()
    dtype_codes, dtypes = pd.factorize(frame.dtypes.to_numpy())
    is_examined = np.array([dtype.kind not in "biuf" for dtype in dtypes], bool)[dtype_codes]
    for position, label in enumerate(labels[:_COLUMNS_EXAMINED]):
        is_whole = dtypes[dtype_codes[position]].kind in "iu"
        is_examined[position] |= is_whole or bool(NAMES_AN_IDENTIFIER.fullmatch(str(label)))
    others = [
        labels[position]
        for position in np.flatnonzero(is_examined).tolist()
        if labels[position] not in taken
        and labels[position] not in coded
        and _is_label(numbers.ordinary(frame.iloc[:, position]), coding)
    ]
    excluded = {*taken, *others}
    markers = [label for label in labels if label not in excluded]
    # With nothing else to count, the error on reading them says more than leaving them out.
    return (markers, others) if markers else (others, [])


def _is_label(column: "pd.Series[Any]", coding: Coding) -> bool:
    dtype, is_named_so = column.dtype, NAMES_AN_IDENTIFIER.fullmatch(str(column.name))
    if dtype.kind == "b" or (isinstance(dtype, pd.CategoricalDtype) and dtype.ordered):
        return False
    if dtype.kind in "iuf":
        if not is_named_so and len(column) < _FEWEST_FOR_A_COUNTER:
            return False
        values = column.dropna().to_numpy(float)
        if is_named_so:
            return bool((values == np.rint(values)).all() and len(np.unique(values)) > 2)
        return len(values) == len(column) and bool((np.diff(values) == 1).all())
    distinct = column.dropna().unique().tolist()
    if is_named_so and len(distinct) > 2:
        return True
    codes = USUAL_CODES | coding.stated(column.name)
    words = {normalize(value) for value in distinct}
    if any(codes.get(word) in (POSITIVE, NEGATIVE) for word in words):
        return False
    if words <= codes.keys() or words & coding.sides(column.name).keys():
        return False
    parsed = measurements.parse(distinct)
    return not (np.isfinite(parsed.numbers) | (parsed.sides != 0) | parsed.is_ambiguous).any()
