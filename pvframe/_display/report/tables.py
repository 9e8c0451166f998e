"""The table of accuracy with its counts, and what each column was read as."""

from collections.abc import Hashable, Sequence

import numpy as np

from pvframe._core.measures import RATIOS
from pvframe._display.report import footnotes, numbers
from pvframe._display.report.document import Document, ReportTable, Text
from pvframe._display.report.estimates import AGREEMENT, Estimates
from pvframe._display.report.findings import abbreviations, heading_of
from pvframe._frames.results.result import Result

_ROLES = {
    "tp": "true positives",
    "fn": "false negatives",
    "fp": "false positives",
    "tn": "true negatives",
    "cases": "participants with the condition",
    "controls": "participants without the condition",
    "positives": "participants who tested positive",
    "negatives": "participants who tested negative",
    "comparator_tp": "the comparator's true positives",
    "comparator_fp": "the comparator's false positives",
    "both_tp": "true positives of both tests",
    "both_fp": "false positives of both tests",
}
_NOT_THE_FRACTION = (
    "The estimate differs from the observed fraction n/N, because it is corrected or comes from a "
    "prior distribution."
)


def roles_read(result: Result) -> list[tuple[Hashable, str]]:
    return [(name, _ROLES.get(role, role.replace("_", " "))) for role, name in result.read.items()]


def measure_columns(result: Result, *measures: str) -> dict[str, Sequence[Text]]:
    return {
        heading_of(name): numbers.intervals(result.first_method.interval(name), name)
        for name in measures
    }


def rate_columns(estimates: Estimates) -> dict[str, Sequence[Text]]:
    """Each rate after its n/N, if the counts are known."""
    (tp, fn, fp, tn), columns = estimates.cells, dict[str, Sequence[Text]]()
    groups = ["Cases", "Controls"]
    if estimates.rate_measures == AGREEMENT:
        groups = ["Comparator positive", "Comparator negative"]
    for rate, group, counts in zip(
        estimates.rate_measures, groups, [(tp, fn), (tn, fp)], strict=True
    ):
        if not np.isnan(counts).all():
            pairs = zip(numbers.fractions(*counts), fraction_notes(estimates), strict=True)
            columns[f"{group}, n/N"] = [
                f"{text} observed" if note else text for text, note in pairs
            ]
        columns |= measure_columns(estimates.first, rate)
    return columns


def fraction_notes(estimates: Estimates) -> list[list[str]]:
    tp, fn, fp, tn = estimates.cells
    shown = [
        estimates.first.first_method.values[name, "estimate"] for name in estimates.rate_measures
    ]
    with np.errstate(all="ignore"):
        differs = numbers.differ(np.array(shown), np.array([tp / (tp + fn), tn / (tn + fp)]))
    return [
        [_NOT_THE_FRACTION] if is_noted else []
        for is_noted in np.ravel(differs.any(axis=0)).tolist()
    ]


def fraction_legend(estimates: Estimates) -> str:
    if np.isnan(estimates.cells).all():
        return ""
    if estimates.rate_measures == AGREEMENT:
        return " n/N, the number on which the test agreed, of all with that comparator result."
    return " n/N, the number classified correctly, of all who count in that estimate."


def accuracy_table(document: Document, estimates: Estimates, ending: str) -> ReportTable:
    """The rates and likelihood ratios. It repeats no note of an earlier Table 1."""
    rates, measures = estimates.first, estimates.rate_measures
    ratios = [name for name in RATIOS if name in rates.first_method.measures]
    notes = footnotes.notes_by_row(rates.first_method.about([*measures, *ratios]), len(rates))
    legend = abbreviations(*measures, *ratios) + fraction_legend(estimates)
    if estimates.predictive:
        earlier = footnotes.notes_by_row(rates.first_method.about(measures), len(rates))
        notes = [[n for n in new if n not in old] for new, old in zip(notes, earlier, strict=True)]
        legend += " The notes to Table\xa01 apply here too." if any(earlier) else ""
    notes = footnotes.for_readers(document, notes, estimates.names)
    subject = "Sensitivity, specificity and likelihood ratios" if ratios else "Percent agreement"
    return ReportTable(
        caption=f"{subject} ({numbers.ci_label(rates)}). {ending}".rstrip(),
        columns={estimates.heading: estimates.names}
        | ({} if estimates.predictive else dict(estimates.details))
        | rate_columns(estimates)
        | measure_columns(rates, *ratios),
        notes=[old + new for old, new in zip(notes, fraction_notes(estimates), strict=True)],
        legend=legend,
    )
