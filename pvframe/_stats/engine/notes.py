"""The words for what is missing from a row, and for what is weak about a method's answer."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._frames.inputs.cells import Gap, has
from pvframe._frames.inputs.validated import Tables
from pvframe._frames.notes import Remark, remark, worded
from pvframe._stats.engine.task import Task
from pvframe.methods._table import Weakness

SUSPICIOUS = Gap.CONTRADICTED | Gap.WORSE_THAN_CHANCE
GAP_WORDS = {
    Gap.MISSING_CASES: "a count is missing",
    Gap.MISSING_CONTROLS: "a count is missing",
    Gap.MISSING_POSITIVES: "a count is missing",
    Gap.MISSING_NEGATIVES: "a count is missing",
    Gap.NO_CASES: "no cases",
    Gap.NO_CONTROLS: "no controls",
    Gap.MISSING_PREVALENCE: "the prevalence is missing",
    Gap.NO_SAMPLE: "the prevalence sample is empty",
    Gap.MISSING_PRIOR: "a prior's shape is missing",
    Gap.MISSING_SENSITIVITY: "the sensitivity is missing",
    Gap.NONE_VERIFIED: "nobody with one of the two test results was verified",
    Gap.CERTAIN: "a prevalence of 0 or 1 fixes the predictive values",
    Gap.REBUILT: "counts rebuilt from reported rates",
    Gap.NO_COUNT_FITS: "no whole count rounds to a reported rate (the nearest was used)",
    Gap.SEVERAL_COUNTS_FIT: "more than one count rounds to a reported rate (the nearest was used)",
    Gap.CONTRADICTED: "the stated sensitivity or specificity disagrees with the counts, which "
    "were used (are two columns swapped?)",
    Gap.WORSE_THAN_CHANCE: "the test does clearly worse than chance (is a coding reversed?)",
}
_ALWAYS_TOLD = Gap.REBUILT | Gap.NO_COUNT_FITS | Gap.SEVERAL_COUNTS_FIT | SUSPICIOUS
_WEAKNESS_WORDS = {
    Weakness.INEXACT: "the limits could not be computed to the stated accuracy",
    Weakness.NO_LIMITS: "this method has no limits for these counts",
    Weakness.SWITCHED: "logit is undefined, so adjusted was used",
    Weakness.OPEN_BELOW: "too few counts for this method to find a lower limit",
    Weakness.OPEN_ABOVE: "too few counts for this method to find an upper limit",
    Weakness.ZERO_WIDTH: "the interval has zero width",
    Weakness.OUTSIDE: "the estimate lies outside its interval",
    Weakness.CLIPPED: "a limit was clipped to the possible range",
    Weakness.OUT_OF_RANGE: "a limit lies outside the possible range",
}


def gap_remarks(gaps: Array, tables: Tables, blocked_by: Mapping[str, Gap]) -> list[Remark]:
    """`blocked_by` has the gaps that keep a row from having each measure."""
    rows = np.flatnonzero(gaps > 0)
    if not len(rows):
        return []
    gaps, remarks = gaps[rows], []
    if tables.invalid is not None:
        invalid = np.flatnonzero(tables.invalid)
        texts = [f"invalid input: {reason}" for reason in tables.reasons]
        remarks.append(Remark(invalid, tables.invalid[invalid].astype(np.intp) - 1, texts))
    present = int(np.bitwise_or.reduce(gaps))
    for words in gap_words(present):
        flags = Gap(sum(gap for gap, text in GAP_WORDS.items() if text == words))
        told = {name: (blocking | _ALWAYS_TOLD) & flags for name, blocking in blocked_by.items()}
        # A row has these words once, for all of its measures that they are about.
        keys = np.sum([has(gaps, gap) << at for at, gap in enumerate(told.values())], axis=0)
        for key in filter(None, pd.unique(keys).tolist()):
            about = [name for at, name in enumerate(told) if key >> at & 1]
            found = rows[keys == key]
            remarks.append(Remark(found, np.zeros(len(found), np.intp), [words], about))
    return remarks


def adjustment_remarks(tables: Tables, has_result: Array, what: str = "limits") -> list[Remark]:
    """How the rows with a result were adjusted, and whose prevalence they are at."""
    remarks = tables.adjustments.remarks(has_result, what)
    if tables.follows_earlier_prevalence is not None:
        words = "at the prevalence of the earlier results, not at the frame's own"
        remarks.append(remark(has_result & tables.follows_earlier_prevalence, words))
    return remarks


def gap_words(gaps: int) -> list[str]:
    return list(dict.fromkeys(words for gap, words in GAP_WORDS.items() if gaps & gap))


def weakness_remark(task: Task, rows: Array, weaknesses: Array) -> Remark:
    return worded(rows, weaknesses, lambda found: _weakness_words(found, task), [task.measure])


def _weakness_words(weaknesses: int, task: Task) -> str:
    if weaknesses & Weakness.INEXACT:
        weaknesses &= ~Weakness.NO_LIMITS
    if task.design == "cohort" and weaknesses & Weakness.NO_ESTIMATE:
        weaknesses = Weakness.NO_ESTIMATE  # with nobody to count, no other method does better
    words = [words for weakness, words in _WEAKNESS_WORDS.items() if weaknesses & weakness]
    advice = f" (try {task.advice})" if words and task.advice else ""
    if weaknesses & Weakness.NO_ESTIMATE:
        words = [f"no estimate, as {task.why_undefined}", *words]
    return f"{MEASURES[task.measure].title}: {', and '.join(words)}{advice}"
