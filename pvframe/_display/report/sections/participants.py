"""Who was tested, and with what result: the flow of participants and the 2x2 tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.text import counted, in_words
from pvframe._display.plots.drawing import flow
from pvframe._display.report import numbers, pictures
from pvframe._display.report.counting import Tabulation
from pvframe._display.report.document import (
    FINDINGS,
    Document,
    Paragraph,
    Picture,
    ReportTable,
    Text,
)
from pvframe._display.report.findings import name_in_prose
from pvframe._display.report.request import Request
from pvframe._display.report.sections.tests import Shown
from pvframe._frames.results.labels import one_line
from pvframe._stats.subjects.read_subjects import CASE, CONTROL, cluster_numbers

_SECTION = "Participants"
_RESULTS = ("Positive", "Negative", "Indeterminate", "Missing")
_MOST_CROSS_TABLES = 3


def _groups(request: Request) -> tuple[str, str, str]:
    """What the reference standard says of a participant."""
    if request.agreement:
        return "Comparator positive", "Comparator negative", "No comparator result"
    return "With the condition", "Without the condition", "No reference result"


def _sizes(tabulation: Tabulation) -> tuple[int, int, int, int]:
    """The numbers of cases, of controls, of the unverified, and of those who were left out."""
    subjects = tabulation.subjects
    weights = np.ones(len(subjects.status)) if subjects.weights is None else subjects.weights
    if tabulation.participant is not None:
        weights = weights * ~pd.Series(tabulation.participant).duplicated().to_numpy()
    members = (subjects.status == CASE, subjects.status == CONTROL, subjects.is_unverified)
    cases, controls, unverified = (int(weights[rows].sum()) for rows in members)
    return cases, controls, unverified, int(weights.sum()) - cases - controls - unverified


def add_sentence(document: Document, tabulation: Tabulation, request: Request) -> None:
    sizes = _sizes(tabulation)
    everyone = counted(sum(sizes), "participant")
    if (
        clusters := cluster_numbers(tabulation.subjects.frame, request.cluster)
    ) is not None and tabulation.participant is None:
        people = counted(len(np.unique(clusters)), "participant")
        everyone = f"{counted(sum(sizes), 'sample')} from {people}"
    elif tabulation.is_long and tabulation.participant is None:
        everyone = counted(sum(sizes), "test result")
    phrases = ["with the condition", "without it", "with no result of the reference standard"]
    if request.agreement:
        phrases = ["positive by the comparator", "negative by it", "with no result of it"]
    phrases.append("left out for another diagnosis")
    parts = [
        f"{size:,} {phrase}"
        for i, (size, phrase) in enumerate(zip(sizes, phrases, strict=True))
        if size or i < 2
    ]
    text = f"The data cover {everyone}: {in_words(parts)}."
    if tabulation.is_long:
        name = " and ".join(map(one_line, tabulation.keys))
        text += (
            f" Results are given for each {name}, of which there are "
            f"{len(tabulation.subjects.keys):,}."
        )
    document.add(FINDINGS, Paragraph(text))


def add(document: Document, tabulation: Tabulation, shown: Shown, request: Request) -> None:
    by_result, names = _by_result(shown.counts, request), shown.estimates.names
    rows = list(range(len(names))) if len(names) <= _MOST_CROSS_TABLES else shown.described
    rows = [row for row in rows if not np.isnan(by_result[..., row]).any()]
    if rows and not tabulation.keys:
        picture = _flow(tabulation, by_result[..., rows[0]], names[rows[0]], request)
        document.add(_SECTION, picture)
    if rows:
        document.add(_SECTION, _cross_table(by_result, names, rows, request))
    n_unresolved = np.nansum(by_result[2:], axis=(0, 1)) + np.nansum(by_result[:, 2], axis=0)
    if others := [row for row in np.flatnonzero(n_unresolved).tolist() if row not in rows]:
        other_names = [names[row] for row in others]
        document.add(_SECTION, _table_of_unresolved(by_result[..., others], other_names, request))


def _by_result(counts: pd.DataFrame, request: Request) -> Array:
    """Indexed by the test's result; cases, controls or unverified; and row.

    Among the unverified, `tabulate` counts the indeterminate results with the missing ones.
    """
    names = [
        ("tp", "fp", "unverified_positives"),
        ("fn", "tn", "unverified_negatives"),
        ("indeterminate_cases", "indeterminate_controls", "none"),
        ("missing_cases", "missing_controls", "unverified_unknown"),
    ]
    counts = counts[[name for row in names for name in row if name != "none"]].assign(none=0)
    table = np.array(
        [[counts[name].to_numpy(float, na_value=np.nan) for name in row] for row in names]
    )
    if request.unresolved == "errors":
        table[1, 0] -= table[2:, 0].sum(axis=0)
        table[0, 1] -= table[2:, 1].sum(axis=0)
    return table


def _legend(by_result: Array, request: Request) -> str:
    sentences = []
    if np.nansum(by_result[2:, :2]):
        fate = "count as wrong in" if request.unresolved == "errors" else "are left out of"
        sentences.append(f"Indeterminate and missing results {fate} the estimates.")
    if np.nansum(by_result[3, 2]):
        sentences.append(
            "Among those with no reference result, indeterminate results count as missing."
        )
    return " ".join(sentences)


def _cross_table(
    by_result: Array, names: list[str], rows: list[int], request: Request
) -> ReportTable:
    table = by_result[..., rows]
    results = [i for i in range(len(_RESULTS)) if i < 2 or table[i].any()]
    groups = [j for j in range(3) if j < 2 or table[:, j].any()]
    body = table[results][:, groups]
    body = np.concatenate([body, body.sum(axis=0, keepdims=True)], axis=0)
    body = np.concatenate([body, body.sum(axis=1, keepdims=True)], axis=1)
    headings = [*(_groups(request)[j] for j in groups), "Total"]
    columns: dict[str, Sequence[Text]] = {
        "Test result": [*(_RESULTS[i] for i in results), "Total"] * len(rows)
    }
    for j, heading in enumerate(headings):
        columns[heading] = numbers.whole_numbers(body[:, j].T.ravel())
    standard = "comparator" if request.agreement else "reference standard"
    return ReportTable(
        caption=f"Test results against the {standard}.",
        columns=columns,
        subheadings={i * len(body): names[row] for i, row in enumerate(rows)},
        legend=_legend(table, request),
    )


def _table_of_unresolved(by_result: Array, names: list[str], request: Request) -> ReportTable:
    columns: dict[str, Sequence[Text]] = {"Test": names}
    for j, group in enumerate(_groups(request)[:2]):
        columns[f"{group}: clear result"] = numbers.whole_numbers(by_result[:2, j].sum(axis=0))
        for i in (i for i in (2, 3) if np.nansum(by_result[i, :2])):
            columns[f"{group}: {_RESULTS[i].lower()}"] = numbers.whole_numbers(by_result[i, j])
    if np.nansum(by_result[:, 2]):
        columns[_groups(request)[2]] = numbers.whole_numbers(by_result[:, 2].sum(axis=0))
    caption = "The other tests in Table\xa01 for which some participants lack a clear result."
    return ReportTable(caption=caption, columns=columns, legend=_legend(by_result[:, :3], request))


def _flow(tabulation: Tabulation, by_result: Array, name: str, request: Request) -> Picture:
    def box(title: str, count: float) -> str:
        return f"{title}\nn = {count:,.0f}"

    branches = []
    unclear = " or ".join(_RESULTS[i].lower() for i in (2, 3) if by_result[i].any()).capitalize()
    for result, counts in zip(
        [*_RESULTS[:2], unclear], [*by_result[:2], by_result[2:].sum(axis=0)], strict=True
    ):
        lines = [
            f"{group}: {count:,.0f}" for group, count in zip(_groups(request), counts, strict=True)
        ]
        if result:
            branches.append(
                (box(result, counts.sum()), "\n".join(lines[: 2 + int(by_result[:, 2].any())]))
            )
    *_, n_excluded = sizes = _sizes(tabulation)
    unit = "Participants" if request.cluster is None else "Samples"
    diagram = flow.Flow(
        everyone=box(f"{unit} in the data", sum(sizes)),
        excluded=box("Left out for another diagnosis", n_excluded) if n_excluded else "",
        tested=box(f"Index test: {name}", by_result.sum()),
        branches=branches,
    )
    return Picture(
        f"Flow of {unit.lower()}, for {name_in_prose(name)}.",
        [pictures.detached(flow.draw(diagram))],
    )
