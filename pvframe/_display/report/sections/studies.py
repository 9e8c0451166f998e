"""Each study of a review: in forest plots, and in a table."""

from dataclasses import replace

import numpy as np

from pvframe._display.plots import forest
from pvframe._display.plots.sizes import MAX_ROWS
from pvframe._display.report import footnotes, numbers, pictures, tables
from pvframe._display.report.document import Document, Paragraph, Picture, ReportTable
from pvframe._display.report.pooling import PooledGroups
from pvframe._display.report.request import Request
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._verbs.accuracy import accuracy

_SECTION = "Individual studies"


def add(document: Document, review: PooledGroups, request: Request) -> None:
    frame, settings, data = review.frame, review.settings, review.pooled.read
    rates = accuracy(frame, settings)
    document.numbers["Studies"] = attach(rates, settings)
    if len(frame) > MAX_ROWS:
        text = (
            f"The {len(frame):,} rows are too many for a forest plot or a table. The workbook of "
            "this report has them all."
        )
        document.add(_SECTION, Paragraph(text))
        return
    columns = labels.label_columns(
        frame, request.label, settings.columns, data.keys.columns, request.study
    )
    names, cells = labels.joined(columns), data.tables.real_cells()
    document.columns_read += [
        (column.name, "the study's label") for column in columns if column.name in frame
    ]
    in_group_order = review.estimates.first.take(np.argsort(review.order))
    content = forest.ForestContent(
        results=dict.fromkeys(RATES, rates),
        names=names,
        by=request.by,
        summary=replace(in_group_order, prevalence=None),
        pools_lone_study=False,
    )
    caption = f"Each study's sensitivity and specificity ({numbers.ci_label(rates)})."
    pages = pictures.forest_pages(content)
    document.add(_SECTION, Picture(f"{caption} Diamonds are the pooled estimates.", pages))

    order = np.argsort(data.group, kind="stable")
    studies = replace(
        review.estimates,
        names=[names[row] for row in order],
        rates=rates.take(order),
        cells=cells[:, order],
    )
    notes = footnotes.notes_by_row(studies.first.first_method.about(RATES), len(order))
    notes = footnotes.for_readers(document, notes, studies.names)
    group_names, starts = (
        labels.key_labels(data.keys),
        np.unique(data.group[order], return_index=True)[1],
    )
    table = ReportTable(
        caption="The counts of each study, with its sensitivity and specificity "
        f"({numbers.ci_label(rates)}).",
        columns={"Study": studies.names} | tables.rate_columns(studies),
        subheadings=dict(zip(starts.tolist(), group_names, strict=True))
        if any(group_names)
        else {},
        notes=[old + new for old, new in zip(notes, tables.fraction_notes(studies), strict=True)],
        legend="CI, confidence interval." + tables.fraction_legend(studies),
    )
    document.add(_SECTION, table)
    document.add_methods(
        "Meta-analysis", ["Each study's own intervals are those of Wilson (1927)."]
    )
