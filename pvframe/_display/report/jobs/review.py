"""A report on a review: each group pooled, its heterogeneity, and the studies themselves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._display.plots import sroc
from pvframe._display.report import findings, footnotes, numbers, pictures, tables, wording
from pvframe._display.report.document import FINDINGS, Document, Live, Paragraph, Picture
from pvframe._display.report.findings import Findings
from pvframe._display.report.pooling import PooledGroups, pool_groups
from pvframe._display.report.request import Request
from pvframe._display.report.sections import (
    heterogeneity,
    index_tests,
    pooled_comparison,
    risk_of_bias,
    studies,
)
from pvframe._frames.inputs import groups
from pvframe._frames.results.attach import attach
from pvframe._stats.meta_analysis.study_data import causes

_MAX_GROUPS, _MAX_IN_ROC_SPACE = 100, 4


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    _check(frame, settings, request)
    review = pool_groups(frame, settings, request)
    all_findings = findings.findings_of(document, review.estimates, request.stated_per)
    document.add_methods(wording.DATA, _data_methods(review, request))
    document.add_methods("Meta-analysis", _model_methods(review, request))
    _add_findings(document, review, all_findings[0])
    if review.estimates.predictive:
        findings.add_expected_results(document, all_findings, "Summary of findings")
        table = tables.accuracy_table(document, review.estimates, "")
        document.add("Summary of findings", table)
    document.numbers["Pooled"] = attach(review.summary, settings)
    if request.against is not None:
        pooled_comparison.add(document, review, request)
    heterogeneity.add(document, review, all_findings[0], request)
    risk_of_bias.add(document, review, request)
    studies.add(document, review, request)

    document.columns_read += tables.roles_read(review.summary)
    document.columns_read += [(name, "the group") for name in groups.as_labels(request.by)]
    document.columns_read += [(name, "the study") for name in groups.as_labels(request.study)]
    copies = frame.index[review.is_copy].tolist()
    document.left_out.append(("Copies of a study at another prevalence.", copies))
    input_flags = review.pooled.read.left_out
    for cause in filter(None, np.unique(input_flags).tolist()):
        rows = review.frame.index[input_flags == cause].tolist()
        document.left_out.append((footnotes.sentence(causes(cause)), rows))


def _check(frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if settings.simultaneous or settings.alternative != "two-sided":
        raise ValueError("A review's limits are two-sided and for each test alone.")
    if request.direct and request.against is None:
        raise ValueError(
            f"{argument('direct', True)} is for a comparison, so name the comparator with "
            f"{argument('against')}."
        )
    if (n_groups := len(groups.split(frame, request.by)[0])) > _MAX_GROUPS:
        raise ValueError(
            f"{argument('by')} gives {n_groups:,} groups, and a report holds up to {_MAX_GROUPS}."
        )


def _add_findings(document: Document, review: PooledGroups, first: Findings) -> None:
    estimates, n_groups = review.estimates, len(review.estimates)
    opening = f"The meta-analysis included {counted(review.n_studies, 'study', 'studies')}"
    if n_groups > 1:
        opening += f", pooled in {n_groups} groups by {estimates.heading}"
    opening += "."
    if n_groups > 2 and (spread := findings.spread(first)):
        opening += f" Across the groups, {spread}."
    document.add(FINDINGS, Paragraph(opening))
    for row in review.described:
        document.add(FINDINGS, Paragraph(_describe(review, first, row)))
    if caveats := findings.caveats(first, review.described):
        document.add(FINDINGS, Paragraph(caveats, is_last=True))
    order = index_tests.ranking_text(
        estimates.predictive[0] if estimates.predictive else estimates.first
    )
    order = order if n_groups > 2 else ""
    if estimates.predictive:
        findings.add_main_table(document, first, order, "pooled ")
    else:
        document.add(FINDINGS, tables.accuracy_table(document, estimates, order))
    _add_picture(document, review)


def _describe(review: PooledGroups, first: Findings, row: int) -> list[str | Live]:
    method_result, name = review.estimates.first.first_method, review.estimates.names[row]
    n_studies, n_people = (
        method_result["studies"][row],
        method_result["cases"][row] + method_result["controls"][row],
    )
    size = f"{counted(n_studies, 'study', 'studies')}, {counted(n_people, 'participant')}"
    opening = f"For {name} ({size}), the"
    if len(review.estimates) == 1:
        opening = f"In {counted(n_people, 'participant')}, the"
    elif len(review.estimates) > 2:
        opening = f"For {name}, the largest group ({size}), the"
    parts = findings.describe(
        first, row, opening, "pooled " if n_studies > 1 else "", in_full=row == review.described[0]
    )
    return [*parts, heterogeneity.describe_prediction(review, row)]


def _add_picture(document: Document, review: PooledGroups) -> None:
    estimates, level = review.estimates, numbers.level_text(review.summary)
    if not review.n_studies:
        document.add(FINDINGS, Paragraph("There is no figure, as no study could be pooled."))
    elif len(estimates) <= _MAX_IN_ROC_SPACE:
        axes = sroc.draw(review.pooled, review.settings, overlay=len(estimates) > 1)
        caption = (
            "The studies in receiver operating characteristic (ROC) space, with each summary "
            f"point, its {level} confidence and prediction regions, and the summary curve, where "
            "the studies are enough to estimate them."
        )
        if not np.isnan(review.pooled.fits.correlation).all():
            document.add_methods(
                "Meta-analysis", ["Summary curves follow Rutter and Gatsonis (2001)."]
            )
        document.add(FINDINGS, Picture(caption, [pictures.detached(axes)]))
    else:
        picture = index_tests.rates_picture(estimates, ", pooled in each group")
        remark = " With so many groups, this takes the place of a summary ROC plot."
        document.add(FINDINGS, Picture(picture.caption + remark, picture.figures))


def _data_methods(review: PooledGroups, request: Request) -> Iterator[str]:
    n_used = len(review.pooled.read.review.group)
    tables_held = counted(len(review.is_copy), "table of counts", "tables of counts")
    used = "and none was left out"
    if n_used < len(review.is_copy):
        used = f"of which {n_used:,} could be pooled"
    yield f"The data held {tables_held}, {used}."
    if request.study is None:
        yield "Each row was taken as a separate study."
    elif (review.pooled.read.review.n_tables > review.pooled.fits.studies).any():
        yield (
            "Rows from one study were taken as a cluster, with the sandwich covariance of Liang "
            "and Zeger (1986) where it exceeded the model's. Only a study's largest row counts "
            "towards the number of participants, which may therefore be too low."
        )
    yield from wording.for_published(review.summary)
    yield from review.summary.adjustments.sentences()


def _model_methods(review: PooledGroups, request: Request) -> Iterator[str]:
    result, n_studies = review.summary, review.pooled.fits.studies
    subject = "In each group, sensitivity" if len(n_studies) > 1 else "Sensitivity"
    yield (
        f"{subject} and specificity were pooled in the bivariate binomial random-effects model of "
        "Chu and Cole (2006), by maximum likelihood with adaptive quadrature and no correction for "
        "zero cells."
    )
    if ((n_studies > 1) & (n_studies < 5)).any():
        yield "With fewer than five studies, each rate was pooled alone."
    if (n_studies == 1).any():
        yield "A single study has the exact interval of Clopper and Pearson (1934)."
    intervals = f"The {numbers.level_text(result)} confidence intervals (CI)"
    if not request.small_sample:
        yield f"{intervals} are the conventional Wald intervals on the logit scale."
    else:
        yield (
            f"{intervals} allow for few studies: for k studies they use the t distribution with "
            "k\xa0−\xa01 degrees of freedom, and the covariance times k/(k\xa0−\xa01)."
        )
    if request.small_sample and "weak prior" in result.first_method.description:
        yield (
            "With two to four studies, or where a few outweigh the rest, they are instead "
            "posterior quantiles, with a half-normal prior of scale 2 on each between-study "
            "standard deviation and a Beta(1/4, 1/4) prior on each pooled rate; pvframe's "
            "authors chose these priors by simulation."
        )
    if review.estimates.predictive:
        yield (
            "Positive and negative predictive values follow from the pooled likelihood ratios and "
            "their confidence limits by Bayes' theorem, at a stated prevalence. The expected "
            "results are the pooled rates and their limits times the expected numbers with and "
            "without the condition."
        )
    if result.design == "sampled":
        yield (
            "For the predictive values, the confidence limits of the prevalence were combined with "
            "those of the likelihood ratios as by Zou and Donner (2008)."
        )
