"""The notes on what a row lacks, and on the weak spots of a method's interval."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import InputFlag, has
from pvframe._frames.inputs.errors import show
from pvframe._frames.inputs.roles import COMPARATOR, COUNTS, OVERLAP, OWN_GROUPS, RATES
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._stats.engine.task import Task
from pvframe.methods._table import IntervalFlag

IMPLAUSIBLE = InputFlag.CONTRADICTED | InputFlag.WORSE_THAN_CHANCE
INPUT_FLAG_TEXTS = {
    InputFlag.MISSING_CASES: "a count is missing",
    InputFlag.MISSING_CONTROLS: "a count is missing",
    InputFlag.MISSING_POSITIVES: "a count is missing",
    InputFlag.MISSING_NEGATIVES: "a count is missing",
    InputFlag.NO_CASES: "no cases",
    InputFlag.NO_CONTROLS: "no controls",
    InputFlag.MISSING_PREVALENCE: "the prevalence is missing",
    InputFlag.NO_SAMPLE: "the prevalence sample is empty",
    InputFlag.MISSING_PRIOR: "a prior's shape is missing",
    InputFlag.MISSING_SENSITIVITY: "the sensitivity is missing",
    InputFlag.NONE_VERIFIED: "nobody with one of the two test results was verified",
    InputFlag.CERTAIN: "a prevalence of 0 or 1 fixes the predictive values",
    InputFlag.REBUILT: "counts rebuilt from reported rates",
    InputFlag.NO_COUNT_FITS: "no whole count rounds to a reported rate (the nearest was used)",
    InputFlag.SEVERAL_COUNTS_FIT: "more than one count rounds to a reported rate "
    "(the estimates use the nearest, and the limits or p-values allow for all)",
    InputFlag.CONTRADICTED: "the stated sensitivity or specificity disagrees with the counts, "
    "which were used (are two columns swapped?)",
    InputFlag.WORSE_THAN_CHANCE: "the test does clearly worse than chance (is a coding reversed?)",
}
# For the verbs that work from the nearest count alone.
ROUNDING_IGNORED = (
    "more than one count rounds to a reported rate, which the limits do not allow for "
    "(give the counts if you can)"
)
_ALWAYS_NOTED = (
    InputFlag.REBUILT | InputFlag.NO_COUNT_FITS | InputFlag.SEVERAL_COUNTS_FIT | IMPLAUSIBLE
)
_INTERVAL_FLAG_TEXTS = {
    IntervalFlag.INEXACT: "the limits could not be computed to the stated accuracy",
    IntervalFlag.NO_LIMITS: "this method has no limits for these counts",
    IntervalFlag.SWITCHED: "logit is undefined, so adjusted was used",
    IntervalFlag.OPEN_BELOW: "too few counts for this method to find a lower limit",
    IntervalFlag.OPEN_ABOVE: "too few counts for this method to find an upper limit",
    IntervalFlag.ZERO_WIDTH: "the interval has zero width",
    IntervalFlag.OUTSIDE: "the estimate lies outside its interval",
    IntervalFlag.CLIPPED: "a limit was clipped to the possible range",
    IntervalFlag.OUT_OF_RANGE: "a limit lies outside the possible range",
}


def input_notes(
    input_flags: Array, tables: ValidatedCounts, blocked_by: Mapping[str, InputFlag]
) -> list[Note]:
    """`blocked_by` has the flags that keep a row from having each measure."""
    rows = np.flatnonzero(input_flags > 0)
    if not len(rows):
        return list(tables.notes)
    input_flags, notes = input_flags[rows], []
    if tables.invalid is not None:
        invalid = np.flatnonzero(tables.invalid)
        texts = [f"invalid input: {reason}" for reason in tables.reasons]
        notes.append(Note(invalid, tables.invalid[invalid].astype(np.intp) - 1, texts))
    present = int(np.bitwise_or.reduce(input_flags))
    for text in input_flag_texts(present):
        flags = InputFlag(
            sum(flag for flag, flag_text in INPUT_FLAG_TEXTS.items() if flag_text == text)
        )
        flags_by_measure = {
            name: (blocking | _ALWAYS_NOTED) & flags for name, blocking in blocked_by.items()
        }
        # A row has this text once, for all of its measures that they are about.
        keys = np.sum(
            [has(input_flags, flag) << bit for bit, flag in enumerate(flags_by_measure.values())],
            axis=0,
        )
        for key in filter(None, pd.unique(keys).tolist()):
            about = [name for bit, name in enumerate(flags_by_measure) if key >> bit & 1]
            noted_rows = rows[keys == key]
            if flags & InputFlag.MISSING_CASES:
                notes.append(_naming_missing_counts(tables, noted_rows, text, about))
            else:
                notes.append(Note(noted_rows, np.zeros(len(noted_rows), np.intp), [text], about))
    return [*notes, *tables.notes]


def _naming_missing_counts(
    tables: ValidatedCounts, rows: Array, text: str, about: list[str]
) -> Note:
    """The note, with the columns that are empty in each row."""
    counting = (*COUNTS, *RATES, *COMPARATOR, *OVERLAP, *OWN_GROUPS)
    roles = [role for role in counting if role in tables.names and role in tables.numbers]
    keys = np.zeros(len(rows), np.int64)
    for bit, role in enumerate(roles):
        keys |= np.isnan(tables.numbers[role][rows]).astype(np.int64) << bit

    def with_columns(key: int) -> str:
        names = [show(tables.names[role]) for bit, role in enumerate(roles) if key >> bit & 1]
        return f"{text} ({', '.join(names)})" if names else text

    return note_by_key(rows, keys, with_columns, about)


def adjustment_notes(
    tables: ValidatedCounts, has_result: Array, figures: str = "limits"
) -> list[Note]:
    """How the rows with a result were adjusted, and whose prevalence they are at."""
    notes = tables.adjustments.notes(has_result, figures)
    if tables.follows_earlier_prevalence is not None:
        text = "at the prevalence of the earlier results, not at the frame's own"
        notes.append(note_where(has_result & tables.follows_earlier_prevalence, text))
    return notes


def disagreement_note(
    measure: str, limits: Array, p: Array, null: float, settings: Settings
) -> Note:
    """Where an interval and its p-value, which come from two sound methods, point two ways."""
    excludes_null = (limits[1] > null) | (limits[2] < null)
    disagree = (excludes_null != (p < 1 - settings.confidence_level)) & ~np.isnan(p + limits[1])
    text = "the interval and p disagree, as they come from different methods"
    return note_where(disagree, f"{MEASURES[measure].title}: {text}")


def input_flag_texts(input_flags: int) -> list[str]:
    return list(
        dict.fromkeys(text for flag, text in INPUT_FLAG_TEXTS.items() if input_flags & flag)
    )


def interval_note(task: Task, rows: Array, flags: Array) -> Note:
    return note_by_key(
        rows, flags, lambda row_flags: _interval_flag_text(row_flags, task), [task.measure]
    )


def _interval_flag_text(flags: int, task: Task) -> str:
    if flags & IntervalFlag.INEXACT:
        flags &= ~IntervalFlag.NO_LIMITS
    if task.design == "cohort" and flags & IntervalFlag.NO_ESTIMATE:
        flags = IntervalFlag.NO_ESTIMATE  # with nobody to count, no other method does better
    texts = [texts for flag, texts in _INTERVAL_FLAG_TEXTS.items() if flags & flag]
    advice = f" (try {task.advice})" if texts and task.advice else ""
    if flags & IntervalFlag.NO_ESTIMATE:
        texts = [f"no estimate, as {task.why_undefined}", *texts]
    return f"{MEASURES[task.measure].title}: {', and '.join(texts)}{advice}"
