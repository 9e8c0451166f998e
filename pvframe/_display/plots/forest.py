"""What a forest plot shows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Columns
from pvframe._core.text import counted
from pvframe._display.plots.drawing import forest as drawing
from pvframe._display.plots.drawing.forest import Forest, Line, Panel
from pvframe._display.plots.sizes import check_forest
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import CORRECTED_LABEL, Handling, Use
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results import labels, recover
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import measure_text

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)
PREDICTIVE = ("ppv", "npv")


@dataclass(frozen=True, kw_only=True)
class Shown:
    # By measure, in the panels' order, the result that has it. All are for the same rows.
    results: Mapping[str, Result]
    label: object = None
    # The rows' names, if they are not to come from `label`.
    names: list[str] | None = None
    columns: Columns | None = None
    by: object = None
    # With a row for each group.
    summary: Result | None = None
    # Indexed by tp, fn, fp or tn; and row.
    counts: Array | None = None


def draw(shown: Shown, ax: Any = None) -> Array:
    return np.array(drawing.draw(_forest(shown), ax))


def draw_pages(shown: Shown, most_lines: int) -> Iterator[Array]:
    """In parts that each fit on a page. A group is split only if it is longer than one."""
    whole = _forest(shown)
    count, start = len(whole.lines), 0
    headings = [at for at, line in enumerate(whole.lines) if line.kind == "heading"]
    while start < count:
        fitting = (at for at in [*headings, count] if start < at <= start + most_lines)
        end = max(fitting, default=start + most_lines - 3)  # so that no diamond stands alone
        heading = [at for at in headings if at < start and start not in headings][-1:]
        kept = [*heading, *range(start, end)]
        panels = [
            one._replace(values=one.values[:, kept], texts=one.texts[kept]) for one in whole.panels
        ]
        page = replace(whole, lines=[whole.lines[at] for at in kept], panels=panels)
        yield np.array(drawing.draw(page, None))
        start = end


def _forest(shown: Shown) -> Forest:
    series = max((list(result.by_method) for result in shown.results.values()), key=len)
    check_forest(len(next(iter(shown.results.values()))), len(series))
    lines, sources = zip(*_lines(shown), strict=True)
    return Forest(
        lines,
        [_panel(name, shown, lines, np.array(sources), len(series)) for name in shown.results],
        [label or "default" for label in series],
        () if shown.counts is None else ("TP", "FP", "FN", "TN"),
        _caption(shown),
    )


def _lines(shown: Shown) -> Iterator[tuple[Line, int]]:
    """Each line, with its row in the results or in the summary."""
    results = list(shown.results.values())
    first = next((one for one in results if one.prevalence is not None), results[0])
    keys, group = groups.split(first.rows, shown.by)
    names = shown.names or labels.row_labels(first, shown.label, shown.columns, keys.columns)
    cells: list[list[str]] = [[]] * len(names)
    if shown.counts is not None:
        rows = shown.counts[[0, 2, 1, 3]].T.tolist()
        cells = [[f"{one:,.0f}" if one == one else "–" for one in row] for row in rows]
    for at, heading in enumerate(labels.key_labels(keys)):
        if heading:
            yield Line(heading, "heading"), 0
        for row in np.flatnonzero(group == at).tolist():
            yield Line(names[row], "row", cells[row]), row
        if shown.summary is not None:
            studies = counted(shown.summary.answer["studies"][at], "study", "studies")
            yield Line(f"{studies} pooled", "diamond"), at


def _panel(
    measure: str, shown: Shown, lines: tuple[Line, ...], sources: Array, series: int
) -> Panel:
    result, kinds = shown.results[measure], np.array([line.kind for line in lines])
    values = np.full((3, len(lines), series), np.nan)
    wanted = np.zeros(values.shape[1:], bool)
    drawn = [("row", at, answer) for at, answer in enumerate(result.by_method.values())]
    if shown.summary is not None:
        drawn.append(("diamond", 0, shown.summary.answer))
    for kind, at, answer in drawn:
        if measure in answer.measures:
            values[:, kinds == kind, at] = answer.interval(measure)[:, sources[kinds == kind]]
            wanted[kinds == kind, at] = True
    texts = measure_text(values.reshape(3, -1), measure).reshape(wanted.shape)
    about = MEASURES[measure]
    return Panel(
        f"{about.heading} ({result.limits_text()})",
        values,
        np.where(wanted, np.where(pd.isna(texts), "no result", texts), ""),
        scale={"ratio": "log", "proportion": "percent", "difference": "percent"}.get(
            about.kind, "plain"
        ),
        span=(0, 1) if measure in RATES else None,
        null=1 if about.kind == "ratio" else 0 if measure.endswith("difference") else None,
    )


def _caption(shown: Shown) -> str:
    stated = (
        one.prevalence_text() for name, one in shown.results.items() if name[:3] in PREDICTIVE
    )
    where = next(filter(None, stated), "")
    sentences = [f"Predictive values {where}."] if where else []
    by_adjustment: dict[str, list[str]] = {}
    computed = []
    for name, result in shown.results.items():
        by_adjustment.setdefault(result.adjustments_text(), []).append(MEASURES[name].title)
        if result.tables is not None and recover.has_results(result.rows, [name]):
            computed.append(MEASURES[name].title)
    sentences += [f"{_heading(names)}: {words}." for words, names in by_adjustment.items() if words]
    if computed:
        sentences.append(f"{_heading(computed)}: computed anew from the counts.")
    if (summary := shown.summary) is not None:
        at = "" if where or summary.prevalence is None else f" {summary.prevalence_text()}"
        corrected = ", corrected for partial verification" * (
            CORRECTED_LABEL in summary.answer.description
        )
        few = " that allow for few studies" if "small" in str(summary.answer.method) else ""
        sentences.append(
            f"Diamonds: bivariate model{at}, with {summary.limits_text()}{few}{corrected}."
        )
    return " ".join(sentences)


def _heading(titles: list[str]) -> str:
    text = " and ".join(titles)
    return text[0].upper() + text[1:]
