"""The sensitivity in each group of cases, at the cutoffs that hold for all cases together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._display.report import footnotes, numbers
from pvframe._display.report.counting import Tabulation, settings_for
from pvframe._display.report.document import Document, ReportTable, UsersHeading
from pvframe._display.report.request import Request
from pvframe._display.report.sections import index_tests, paired, score
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.roles import EFFECTIVE_CUTOFFS, SIMULTANEOUS
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.tabulate import tabulate

_SECTION = "Groups of cases"


def add(document: Document, tabulation: Tabulation, shown: ShownTests, request: Request) -> None:
    keys = groups.as_labels(request.case_groups)
    settings = settings_for(shown.analysis.settings, [*tabulation.keys, *keys])
    settings = replace(settings, simultaneous=False, correct_verification=False)
    positions, remark = index_tests.leading(shown, with_score=True)
    results = [
        accuracy(
            _counts(tabulation, shown, position, request), settings, shown.analysis.rate_method
        )
        for position in positions
    ]
    document.numbers[_SECTION] = pd.concat(attach(result, settings) for result in results)
    counts = pd.concat(result.rows[[*keys, "tp", "fn"]] for result in results)
    names = labels.joined([counts[key] for key in keys])
    rates = np.hstack([result.first_method.interval("sensitivity") for result in results])
    notes = [
        [*row, *paired.notes_on_correction(shown.analysis)]
        for result in results
        for row in _notes(result)
    ]
    starts = np.cumsum([0, *map(len, results[:-1])]).tolist()
    title, measure = (
        " and ".join(map(labels.one_line, keys)),
        "PPA" if request.agreement else "Sensitivity",
    )
    table = ReportTable(
        caption=f"{measure} by {title} ({numbers.ci_label(results[0])}).{remark}",
        columns={
            UsersHeading(title): names,
            "Cases, n/N": numbers.fractions(
                *counts[["tp", "fn"]].to_numpy(float, na_value=np.nan).T
            ),
            measure: numbers.intervals(rates, "sensitivity"),
        },
        subheadings={
            start: shown.estimates.names[row] for start, row in zip(starts, positions, strict=True)
        },
        notes=footnotes.for_readers(document, notes, names),
        legend="CI, confidence interval. n/N, the number who tested positive, of all who count in "
        "that estimate. Each test has one cutoff for all the groups, and so one specificity.",
    )
    document.add(_SECTION, table)


def _notes(result: Result) -> list[list[str]]:
    return footnotes.notes_by_row(result.first_method.about(["sensitivity"]), len(result))


def _counts(
    tabulation: Tabulation, shown: ShownTests, position: int, request: Request
) -> pd.DataFrame:
    """One test's row for each group. It keeps the adjustments of the test's row in Table 1."""
    row = shown.rows[position]
    if shown.is_score[position]:
        return score.fit(
            tabulation, shown.analysis.settings, request, case_groups=request.case_groups
        )
    cutoffs, factors = tabulation.counts.iloc[[row]], shown.analysis.first.adjustments.factors
    result = tabulate(
        tabulation.subjects.frame,
        replace(tabulation.subject_arguments, markers=None, case_groups=request.case_groups),
        cutoff=cutoffs,
        cluster=request.cluster,
        same_subjects=EFFECTIVE_CUTOFFS in cutoffs,
    )
    counts = attach(result, Settings())
    return (
        counts.assign(**{SIMULTANEOUS: factors[SIMULTANEOUS][row]})
        if SIMULTANEOUS in factors
        else counts
    )
