"""Who was tested, and with what result: the flow of participants and the 2x2 tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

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
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.results.labels import one_line
from pvframe._stats.subjects.read_subjects import CASE, CONTROL, cluster_numbers

_SECTION = "Participants"
_MAX_CROSS_TABLES = 3
# By the test's result, the columns of `tabulate` for cases, controls and the unverified. Among the
# unverified, it counts the indeterminate results with the missing ones.
_COLUMNS = {
    "Positive": ("tp", "fp", "unverified_positives"),
    "Negative": ("fn", "tn", "unverified_negatives"),
    "Indeterminate": ("indeterminate_cases", "indeterminate_controls", None),
    "Missing": ("missing_cases", "missing_controls", "unverified_unknown"),
}
_CLEAR, _UNCLEAR = ["Positive", "Negative"], ["Indeterminate", "Missing"]


def _groups(request: Request) -> list[str]:
    """What the reference standard says of a participant."""
    if request.agreement:
        return ["Comparator positive", "Comparator negative", "No comparator result"]
    return ["With the condition", "Without the condition", "No reference result"]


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
    clusters = cluster_numbers(tabulation.subjects.frame, request.cluster)
    everyone = counted(sum(sizes), "participant")
    if tabulation.participant is None and clusters is not None:
        people = counted(len(np.unique(clusters)), "participant")
        everyone = f"{counted(sum(sizes), 'sample')} from {people}"
    elif tabulation.participant is None and tabulation.is_long:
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


def add(document: Document, tabulation: Tabulation, shown: ShownTests, request: Request) -> None:
    names = shown.estimates.names
    tables = {row: _cross_tabulation(shown.counts.iloc[row], request) for row in range(len(names))}
    tables = {row: table for row, table in tables.items() if table.notna().all(axis=None)}
    leading = list(tables) if len(names) <= _MAX_CROSS_TABLES else shown.described
    crossed = [(names[row], tables[row]) for row in leading if row in tables]
    if crossed and not tabulation.keys:
        document.add(_SECTION, _flow(tabulation, *crossed[0], request))
    if crossed:
        document.add(_SECTION, _cross_table(crossed, request))
    others = [
        (names[row], table)
        for row, table in tables.items()
        if row not in leading and table.loc[_UNCLEAR].any(axis=None)
    ]
    if others:
        document.add(_SECTION, _table_of_unclear(others, request))


def _cross_tabulation(counts: "pd.Series[Any]", request: Request) -> pd.DataFrame:
    """One test's results, in rows, against those of the reference standard."""
    rows = [[0 if name is None else counts[name] for name in row] for row in _COLUMNS.values()]
    table = pd.DataFrame(rows, list(_COLUMNS), _groups(request), dtype="Float64").astype(float)
    if request.unresolved == "errors":
        cases, controls, _ = _groups(request)
        table.loc[["Negative"], cases] -= table.loc[_UNCLEAR, cases].sum()
        table.loc[["Positive"], controls] -= table.loc[_UNCLEAR, controls].sum()
    return table


def _legend(totals: pd.DataFrame, request: Request) -> str:
    sentences, has_unclear = [], totals.loc[_UNCLEAR].any().tolist()
    if any(has_unclear[:2]):
        fate = "count as wrong in" if request.unresolved == "errors" else "are left out of"
        sentences.append(f"Indeterminate and missing results {fate} the estimates.")
    if has_unclear[2]:
        sentences.append(
            "Among those with no reference result, indeterminate results count as missing."
        )
    return " ".join(sentences)


def _totals(tests: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    return pd.concat(table for _, table in tests).groupby(level=0, sort=False).sum()


def _cross_table(tests: Sequence[tuple[str, pd.DataFrame]], request: Request) -> ReportTable:
    totals = _totals(tests)
    results = [*_CLEAR, *(result for result in _UNCLEAR if totals.loc[[result]].any(axis=None))]
    groups = _groups(request)[: 3 if totals.iloc[:, 2].any() else 2]
    parts = []
    for _, table in tests:
        part = table.loc[results, groups].assign(Total=lambda part: part.sum(axis=1))
        parts += [part, part.sum().to_frame("Total").T]
    body = pd.concat(parts)
    columns = {str(name): numbers.whole_numbers(body[name].to_numpy()) for name in body}
    standard = "comparator" if request.agreement else "reference standard"
    return ReportTable(
        caption=f"Test results against the {standard}.",
        columns={"Test result": body.index.tolist(), **columns},
        subheadings={i * (len(results) + 1): name for i, (name, _) in enumerate(tests)},
        legend=_legend(totals, request),
    )


def _table_of_unclear(tests: Sequence[tuple[str, pd.DataFrame]], request: Request) -> ReportTable:
    totals = _totals(tests)
    kinds = {"clear result": _CLEAR}
    kinds |= {kind.lower(): [kind] for kind in _UNCLEAR if totals.loc[[kind]].any(axis=None)}
    columns: dict[str, Sequence[Text]] = {"Test": [name for name, _ in tests]}
    for group in _groups(request)[: 3 if totals.iloc[:, 2].any() else 2]:
        for kind, results in kinds.items():
            counts = [table.loc[results, group].sum() for _, table in tests]
            columns[f"{group}: {kind}"] = numbers.whole_numbers(np.array(counts))
    caption = "The other tests in Table\xa01 for which some participants lack a clear result."
    return ReportTable(caption=caption, columns=columns, legend=_legend(totals, request))


def _flow(tabulation: Tabulation, name: str, table: pd.DataFrame, request: Request) -> Picture:
    def box(title: str, count: float) -> str:
        return f"{title}\nn = {count:,.0f}"

    unclear = [result for result in _UNCLEAR if table.loc[[result]].any(axis=None)]
    table = table if table.iloc[:, 2].any() else table.iloc[:, :2]
    branches = []
    for results in filter(None, (["Positive"], ["Negative"], unclear)):
        counts = table.loc[results].sum()
        lines = "\n".join(f"{group}: {count:,.0f}" for group, count in counts.items())
        branches.append((box(" or ".join(results).capitalize(), counts.sum()), lines))
    sizes, unit = _sizes(tabulation), "Participants" if request.cluster is None else "Samples"
    diagram = flow.Flow(
        everyone=box(f"{unit} in the data", sum(sizes)),
        excluded=box("Left out for another diagnosis", sizes[-1]) if sizes[-1] else "",
        tested=box(f"Index test: {name}", table.to_numpy().sum()),
        branches=branches,
    )
    caption = f"Flow of {unit.lower()}, for {name_in_prose(name)}."
    return Picture(caption, [pictures.detached(flow.draw(diagram))])
