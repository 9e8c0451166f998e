"""Each group of a review against one of them, and whether the comparison is direct."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.text import counted
from pvframe._display.report import numbers, wording
from pvframe._display.report.comparison import (
    SECTION,
    Comparison,
    comparison_table,
    describe_difference,
)
from pvframe._display.report.document import FINDINGS, Document, Paragraph
from pvframe._display.report.pooling import PooledGroups, fit
from pvframe._display.report.request import Request
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.notes import split_notes
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.compare_pooled import comparator_position, compare_pooled
from pvframe._verbs.pool import summarize

_STUDY_COUNTS = ("studies", "comparator_studies", "paired_studies")


def add(document: Document, review: PooledGroups, request: Request) -> None:
    predictive = review.estimates.predictive
    grid = np.asarray(predictive[0].prevalence)[:1] if predictive else None
    result = compare_pooled(
        review.frame,
        review.settings,
        request.by,
        against=request.against,
        study=request.study,
        direct=request.direct,
        prevalence=grid,
        small_sample=request.small_sample,
    )
    document.numbers["Comparison"] = attach(result, review.settings)
    comparator = comparator_position(request.against, review.pooled.read.keys)
    shown = review.order[review.order != comparator]
    result = result.take(shown - (shown > comparator))
    # One note may hold several, each on its own measure.
    notes = split_notes(pd.Series(result.first_method.note_column(len(result))))
    result = replace(result, by_method={"": replace(result.first_method, notes=notes)})
    names, measures = (
        labels.key_labels(review.pooled.read.keys),
        [*RATES, *PREDICTIVE[: 2 * bool(predictive)]],
    )
    pairs = [
        _both_estimates(review, request, [group, comparator], grid, measures) for group in shown
    ]
    comparison = Comparison(
        result=result,
        names=[names[group] for group in shown],
        comparator=names[comparator],
        measures={name: name for name in measures},
        parts=dict(zip(measures, np.stack(pairs, axis=-1), strict=True)),
        bases=[_basis(result, row, request) for row in range(len(result))],
        subset="the studies that are in both groups" if request.direct else "",
    )
    largest = int(np.argmax(result.first_method["studies"]))
    if sentence := describe_difference(comparison, largest):
        document.add(FINDINGS, Paragraph(f"{sentence} {_directness(result, largest, request)}"))
    legend = ""
    if not request.direct and not np.isnan(p := result.first_method.values["overall", "p"][0]):
        legend = (
            " In a joint test that all the groups have the same sensitivity and specificity, "
            f"{numbers.p_in_prose(p)}."
        )
    where = "".join(review.estimates.where[:1])
    document.add(SECTION, comparison_table(document, comparison, "Group", where, legend))
    document.add_methods(wording.COMPARISONS, _methods(result, request, comparison.comparator))


def _both_estimates(
    review: PooledGroups, request: Request, pair: list[int], grid: Array | None, measures: list[str]
) -> Array:
    """Indexed by measure, and by the group or its comparator."""
    method_result, rows = review.with_all_notes.first_method, np.argsort(review.order)[pair]
    if request.direct:
        data = review.pooled.read
        in_group = [data.review.group == group for group in pair]
        shared = np.intersect1d(*(data.review.study[members] for members in in_group))
        if not len(shared):
            return np.full((len(measures), 2), np.nan)
        is_kept = np.isin(data.review.study, shared) & np.any(in_group, axis=0)
        pooled = fit(review.frame.iloc[np.sort(data.rows[is_kept])], review.settings, request)
        method_result = summarize(pooled, review.settings, grid).first_method
        names = labels.key_labels(data.keys)
        rows = np.array([labels.key_labels(pooled.read.keys).index(names[group]) for group in pair])
    return np.array([method_result.values[name, "estimate"][rows] for name in measures])


def _basis(result: Result, row: int, request: Request) -> str:
    own, comparator, paired = (result.first_method[name][row] for name in _STUDY_COUNTS)
    if request.direct:
        return f"{counted(own, 'study', 'studies')} in both groups"
    text = f"{counted(own, 'study', 'studies')} against {comparator:,}"
    return text if pd.isna(paired) else f"{text}; {paired or 'none'} in both groups"


def _directness(result: Result, row: int, request: Request) -> str:
    own, comparator, paired = (result.first_method[name][row] for name in _STUDY_COUNTS)
    if request.direct:
        return "The comparison is direct, as it uses only the studies that are in both groups."
    if pd.isna(paired):
        return (
            "The comparison is indirect, as the studies of the two groups were taken as separate."
        )
    total = own + comparator - paired
    if paired == total:
        return "The comparison is direct, as every study is in both groups."
    kind = (
        "indirect" if not paired else "mostly indirect" if paired < total / 2 else "mostly direct"
    )
    return (
        f"The comparison is {kind}: {paired or 'none'} of the {total:,} studies are in both groups."
    )


def _methods(result: Result, request: Request, comparator: str) -> Iterator[str]:
    among = ", in only those studies that are in both" if request.direct else ""
    shared_model = "one bivariate model with a mean for each group and a shared covariance"
    if not request.small_sample:
        yield (
            f"Each group was compared with {comparator}{among}, in {shared_model}. Confidence "
            "intervals combine the two groups' limits as in Zou and Donner (2008), and p-values "
            "are from Wald tests."
            + ("" if request.direct else " The joint test is a likelihood-ratio test.")
        )
        return
    yield (
        f"Each group was compared with {comparator} by pooling the two separately{among}. "
        "Confidence intervals and p-values come from one t statistic on the log-odds, with the "
        "jackknife variance over studies, or the model's where that is larger, and Satterthwaite's "
        "degrees of freedom; pvframe's authors checked this rule by simulation."
    )
    fewest = np.minimum(result.first_method["studies"], result.first_method["comparator_studies"])
    if ((fewest > 1) & (fewest < 5)).any():
        yield "A group of two to four studies has at least the variance of its posterior."
    if (fewest == 1).any():
        yield f"A group with one study was instead compared in {shared_model}."
    has_joint_test = not request.direct and not np.isnan(
        result.first_method.values["overall", "p"][0]
    )
    if has_joint_test and "overall_p assumes" not in result.first_method.description:
        yield (
            "The joint test is a Wald test on the same covariance, after Krishnamoorthy and Yu "
            "(2004)."
        )
