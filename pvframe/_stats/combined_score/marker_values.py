"""The markers of a score, as one array of numbers."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.errors import ValidationError
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.read_subjects import Subjects


def marker_values(subjects: Subjects) -> Array:
    """Indexed by marker and subject.

    A censored value such as "<0.5" stands at its limit. One that states no limit stays infinite,
    so that the formula replaces it by the same number in any set of subjects.
    """
    values = np.empty((len(subjects.names), len(subjects.status)))
    for batch in markers.batches(subjects, np.arange(len(values)), "ordered"):
        block = markers.read(subjects, batch, "ordered")
        if block.grades is not None:
            raise ValidationError(
                f"Column {subjects.names[batch[0]]!r} holds grades, which have no scale to add up. "
                "Give each grade a number, or leave the column out."
            )
        values[batch] = block.values
        if block.limits is not None:
            has_limit = np.isinf(block.values) & np.isfinite(block.limits)
            values[batch] = np.where(has_limit, block.limits, block.values)
    return values
