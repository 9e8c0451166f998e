"""Numbers in a marker that may be codes, and codes that may not have been meant for a marker."""

from collections.abc import Iterator, Mapping

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects import reading_notes
from pvframe._stats.subjects.coding import NEGATIVE, POSITIVE
from pvframe._stats.subjects.read_subjects import Subjects

_HIGH_CODES = (9, 99, 999, 9999, 99999)
_LOW_CODES = (-9, -99, -999, -9999, -99999)


def missing_codes(values: Array) -> Iterator[tuple[int, int, bool]]:
    """Each seeming code for no result: its marker's row, the code, and if the rest are 0 and 1.

    The rule is our own. A code of nines is at least twice every other value, and repeats unless the
    rest are 0 and 1. A negative one is the only value below 0, and -9 must repeat too.
    """
    if not values.shape[1]:
        return
    for end, codes in ((np.fmax, _HIGH_CODES), (np.fmin, _LOW_CODES)):
        extremes = end.reduce(values, axis=1)
        for row in np.flatnonzero((extremes[:, None] == np.array(codes)).any(axis=1)).tolist():
            code, marker = int(extremes[row]), values[row]
            rest, repeats = (
                marker[np.isfinite(marker) & (marker != code)],
                (marker == code).sum() > 1,
            )
            if not len(rest) or rest.min() == rest.max():
                continue
            is_binary = bool(((rest == 0) | (rest == 1)).all())
            if code < 0:
                is_code = rest.min() >= 0 and (repeats or code < -9)
            elif code == 9:
                is_code = is_binary and repeats
            else:
                is_code = is_binary or (repeats and rest.max() < code / 2)
            if is_code:
                yield row, code, is_binary


def on_measurements(
    subjects: Subjects, batch: Array, values: Array, indeterminate: Array | None
) -> Iterator[tuple[int, str]]:
    """Each note, after its marker's row in `values`."""
    for row, code, _ in missing_codes(values):
        count, name = int((values[row] == code).sum()), subjects.names[batch[row]]
        yield row, reading_notes.on_missing_code(count, code, name)
    coding, truth = subjects.coding, subjects.reference.name
    if indeterminate is None or isinstance(coding.indeterminate, Mapping):
        return
    if not (codes := set(coding.indeterminate_numbers(truth)) - set(coding.diagnosis_numbers())):
        return
    in_truth = subjects.truth_numbers & codes
    for row in np.flatnonzero(indeterminate.any(axis=1)).tolist() if in_truth else ():
        column = subjects.frame.iloc[:, subjects.positions[batch[row]]]
        rest = values[row][np.isfinite(values[row])]
        for number in sorted(in_truth):
            count = int(column.astype(object).isin([number, f"{number:g}"]).sum())
            # A code far outside the marker's range is surely meant for it too.
            if count and len(rest) and abs(number - np.clip(number, rest.min(), rest.max())) <= 1:
                yield row, reading_notes.on_reference_code(count, number, truth)


def on_results(subjects: Subjects, name: object, distinct: set[str]) -> list[str]:
    """The note for a marker of 0 and 1 that the reference standard's codes turn around."""
    coding, truth = subjects.coding, subjects.reference.name
    stated = coding.stated(None)
    is_reversed = stated.get("1") == NEGATIVE or stated.get("0") == POSITIVE
    has_other_codes = bool(subjects.truth_numbers - {0, 1})
    if (
        is_reversed
        and has_other_codes
        and distinct == {"0", "1"}
        and name not in coding.named_columns()
    ):
        return [reading_notes.on_reversed_results(truth)]
    return []
