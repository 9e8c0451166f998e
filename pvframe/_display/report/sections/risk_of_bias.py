"""The QUADAS-2 judgements of a review's studies, where its sheet has them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvframe._display.plots import risk_of_bias
from pvframe._display.plots.drawing import risk_of_bias as drawing
from pvframe._display.report import numbers, pictures
from pvframe._display.report.document import (
    FINDINGS,
    Document,
    Paragraph,
    Picture,
    ReportTable,
    Text,
)
from pvframe._display.report.pooling import PooledGroups
from pvframe._display.report.request import Request
from pvframe._frames.inputs import quadas
from pvframe._frames.inputs.errors import ValidationError

_SECTION = "Risk of bias"
_JUDGEMENTS = ("Low", "Unclear", "High", "Not assessed")
# More studies than this do not fit on a page, and get tables instead of the picture.
_MAX_DRAWN = 30


def add(document: Document, review: PooledGroups, request: Request) -> None:
    frame = review.frame.iloc[np.sort(review.pooled.read.rows)]
    if not (names := quadas.columns_with_judgements(frame)):
        document.add(_SECTION, Paragraph("The data hold no assessment of the risk of bias."))
        return
    try:
        assessment = risk_of_bias.assess(frame, study=request.study, label=request.label)
    except ValueError as error:
        document.advice[str(error) if isinstance(error, ValidationError) else "too many rows"] = {
            _SECTION: None
        }
        document.add(_SECTION, Paragraph("The assessment of the risk of bias could not be read."))
        return
    codes = " (1 low, 2 high, 3 unclear)" if "Codes" in assessment.caption else ""
    document.columns_read += [(name, "a QUADAS-2 judgement" + codes) for name in names]
    document.add_methods(
        _SECTION,
        [
            "The judgements are those in the data, on the domains of QUADAS-2 (Whiting et "
            "al., 2011)."
        ],
    )
    document.add(FINDINGS, Paragraph(_summary(assessment)))
    remark = ""
    if len(assessment.names) > round(assessment.values[0].sum()):
        remark = " A study with several assessments is weighted equally across them."
    if len(assessment.names) <= _MAX_DRAWN:
        content = replace(
            assessment, names=[*map(pictures.shortened, assessment.names)], caption=""
        )
        axes = drawing.draw(
            content, pictures.new_axes(7.6, 3.2 + 0.2 * len(content.names), n_columns=2)
        )
        caption = f"QUADAS-2 judgements for each study, and their shares in each domain.{remark}"
        document.add(_SECTION, Picture(caption, [pictures.detached(axes)]))
    else:
        document.add(_SECTION, *_tables(assessment, remark))


def _summary(assessment: drawing.Assessment) -> str:
    """The domain with the most studies at a high risk."""
    high = np.where(assessment.is_applicability, -1, assessment.values[:, quadas.HIGH])
    if high.max() <= 0:
        return "No study was judged to be at a high risk of bias in any domain."
    share = high.max() / assessment.values[0].sum()
    domain = assessment.domains[int(high.argmax())].lower()
    return f"The domain most often at a high risk of bias was {domain} ({share:.0%} of studies)."


def _tables(assessment: drawing.Assessment, remark: str) -> list[ReportTable]:
    kinds = np.where(assessment.is_applicability, "applicability", "risk of bias")
    domains = [f"{name}: {kind}" for name, kind in zip(assessment.domains, kinds, strict=True)]
    shares = assessment.values / assessment.values.sum(axis=1, keepdims=True)
    totals: dict[str, Sequence[Text]] = {"Domain": domains}
    for word, column in zip(_JUDGEMENTS, shares.T, strict=True):
        if word != _JUDGEMENTS[-1] or column.any():
            totals[word] = numbers.estimates(column, "prevalence")
    words = np.array(_JUDGEMENTS)[assessment.judgements].T.tolist()
    n_studies = round(assessment.values[0].sum())
    return [
        ReportTable(
            caption=f"QUADAS-2 judgements, as shares of {n_studies:,} studies.",
            columns=totals,
            legend=f"The studies are too many to draw, so the next table lists them.{remark}",
        ),
        ReportTable(
            caption="QUADAS-2 judgements for each study.",
            columns={"Study": assessment.names, **dict(zip(domains, words, strict=True))},
        ),
    ]
