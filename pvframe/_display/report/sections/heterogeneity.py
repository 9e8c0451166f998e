"""How a review's studies differ, whether one drives the result, and small-study effects."""

from collections.abc import Sequence

import numpy as np

from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import in_words
from pvframe._display.plots import funnel
from pvframe._display.plots.sizes import MAX_ROWS
from pvframe._display.report import footnotes, numbers, pictures
from pvframe._display.report.document import (
    FINDINGS,
    Document,
    Paragraph,
    Picture,
    ReportTable,
    Text,
)
from pvframe._display.report.findings import Findings, heading_of
from pvframe._display.report.pooling import PooledGroups, is_on_heterogeneity, with_notes
from pvframe._display.report.request import Request
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import PREDICTION
from pvframe._stats.meta_analysis.deeks import FEWEST_FOR_DEEKS, ZEROS_NOTE
from pvframe._verbs.leave_one_out import leave_one_out

_SECTION = _LEAD = "Heterogeneity"
_ON_FEW_STUDIES = (
    "With few studies the variation between them is poorly known, so an interval may be very wide "
    "even where τ is estimated as 0."
)
_FEWEST_TO_LEAVE_OUT, _MAX_GROUPS_REFITTED, _MAX_FUNNELS = 3, 20, 6


def _predictions(review: PooledGroups, rate: str) -> list[str]:
    return numbers.ranges(review.estimates.first.first_method.interval(rate, PREDICTION))


def describe_prediction(review: PooledGroups, row: int) -> str:
    """The sentence that stands beside a group's pooled rates."""
    texts = {rate: _predictions(review, rate)[row] for rate in RATES}
    clauses = [
        f"{numbers.in_prose(text, '')} for {rate}"
        for rate, text in texts.items()
        if text != numbers.NO_RESULT
    ]
    if not clauses:
        return "The studies are too few or too alike to predict the accuracy in a new one."
    level = numbers.level_text(review.summary)
    return f"In a new study, the {level} prediction interval is {' and '.join(clauses)}."


def add(document: Document, review: PooledGroups, first: Findings, request: Request) -> None:
    _add_variation(document, review, first)
    _add_leave_one_out(document, review, request)
    _add_small_studies(document, review, request)


def _add_variation(document: Document, review: PooledGroups, first: Findings) -> None:
    estimates = review.estimates
    result = with_notes(review.with_all_notes, is_on_heterogeneity)
    method_result, level = result.first_method, numbers.level_text(result)
    keys: dict[str, Sequence[Text]] = {
        estimates.heading: estimates.names,
        "Studies": estimates.details["Studies"],
    }
    columns = dict(keys)
    for rate in RATES:
        columns[f"{rate.title()}: τ"] = numbers.estimates(
            method_result[f"tau_{rate}"], f"tau_{rate}"
        )
        columns[f"{rate.title()}: I²"] = numbers.estimates(
            method_result[f"i_squared_{rate}"], "i_squared"
        )
    columns["Correlation"] = numbers.estimates(method_result["correlation"], "correlation")
    notes = [method_result.notes_of(row) for row in range(len(result))]
    on_prediction = [[note for note in row if "prediction" in note] for row in notes]
    on_variance = [[note for note in row if "prediction" not in note] for row in notes]
    variation = ReportTable(
        caption="Variation between studies.",
        columns=columns,
        notes=footnotes.for_readers(document, on_variance, estimates.names),
        legend="τ, the between-study standard deviation on the logit scale; I², the share of the "
        "variation that lies between studies. The correlation is between the two logits. A dash "
        "marks what the studies cannot estimate.",
    )
    columns = keys | {heading_of(rate): _predictions(review, rate) for rate in RATES}
    caption: Text = f"{level} prediction intervals for a new study."
    if estimates.predictive:
        columns |= {heading_of(name): first.column(f"{name}_prediction") for name in PREDICTIVE}
        caption = [f"{caption} The predictive values are ", first.cell("where"), "."]
    prediction = ReportTable(
        caption=caption,
        columns=columns,
        notes=footnotes.for_readers(document, on_prediction, estimates.names),
        legend=_ON_FEW_STUDIES if np.isin(method_result["studies"], range(3, 10)).any() else "",
    )
    document.add(_SECTION, variation, prediction)
    sentences = [
        "I² is that of Zhou and Dendukuri (2014).",
        "Prediction intervals follow Higgins, Thompson and Spiegelhalter (2009), with k\xa0−\xa02 "
        "degrees of freedom for k studies, and are widened to the confidence interval where they "
        "would be narrower.",
    ]
    if estimates.predictive:
        sentences.append(
            "Those of the predictive values are their extremes over the prediction ellipse of the "
            "two logits, which is pvframe's own extension and errs on the wide side."
        )
    document.add_methods(_LEAD, sentences)


def _largest(rows: Array, n_studies: Array, count: int) -> Array:
    return rows[np.argsort(-n_studies[rows], kind="stable")[:count]]


def _add_leave_one_out(document: Document, review: PooledGroups, request: Request) -> None:
    section, estimates = "Leave-one-out analysis", review.estimates
    n_studies = estimates.first.first_method["studies"]
    large_enough = np.flatnonzero(n_studies >= _FEWEST_TO_LEAVE_OUT)
    rows = np.sort(_largest(large_enough, n_studies, _MAX_GROUPS_REFITTED))
    frame = review.frame.loc[np.isin(review.pooled.read.group, review.order[rows])]
    if not 0 < len(frame) <= MAX_ROWS:
        reason = (
            f"there are over {MAX_ROWS} rows" if len(frame) else "it needs three studies in a group"
        )
        document.add(section, Paragraph(f"This analysis was not done, as {reason}."))
        return
    result = leave_one_out(
        frame,
        review.settings,
        request.by,
        study=request.study,
        small_sample=request.small_sample,
        with_limits=False,
    )
    document.numbers["Leave one out"] = attach(result, Settings())
    group_names = np.array(labels.key_labels(result.rows.drop(columns="omitted")))
    all_names = labels.key_labels(review.pooled.read.keys)
    is_member = group_names == np.array([all_names[review.order[row]] for row in rows])[:, None]
    columns: dict[str, Sequence[Text]] = {estimates.heading: [estimates.names[row] for row in rows]}
    shifts = np.zeros(is_member.shape)
    for rate in RATES:
        overall = estimates.first.first_method.values[rate, "estimate"]
        without = np.where(is_member, result.first_method[rate], np.nan)
        extremes = np.array([np.fmin.reduce(without, axis=1), np.fmax.reduce(without, axis=1)])
        columns[f"{rate.title()}: all studies"] = numbers.estimates(overall[rows], rate)
        columns[f"{rate.title()}: range without one"] = [
            *map("–".join, np.reshape(numbers.estimates(extremes.T.ravel(), rate), (-1, 2)))
        ]
        shifts = np.fmax(shifts, np.abs(without - overall[rows, None]))
    most = np.where(is_member, shifts, -1).argmax(axis=1)
    omitted = result.rows["omitted"].iloc[most].tolist()
    columns["Most influential study"] = np.where(
        shifts.max(axis=1) > 0, omitted, numbers.NO_RESULT
    ).tolist()
    legend = (
        "The most influential study is the one whose omission most changes the sensitivity or "
        "the specificity."
    )
    if len(rows) < len(large_enough):
        legend += f" The {len(rows)} groups with the most studies are shown."
    elif len(rows) < len(estimates):
        legend += " Groups of fewer than three studies are not shown."
    caption = "Pooled estimates with each study left out in turn."
    table = ReportTable(caption=caption, columns=columns, legend=legend, n_prose_columns=1)
    document.add(section, table)
    document.add_methods(_LEAD, ["The model was refitted with each study left out in turn."])


def _add_small_studies(document: Document, review: PooledGroups, request: Request) -> None:
    section, estimates = "Small-study effects", review.estimates
    n_studies, p = (
        estimates.first.first_method["studies"],
        estimates.first.first_method.values["deeks", "p"],
    )
    rows = np.flatnonzero((n_studies >= FEWEST_FOR_DEEKS) & ~np.isnan(p))
    if not len(rows):
        text = (
            "There is no funnel plot or test of its asymmetry, as these need at least "
            f"{FEWEST_FOR_DEEKS} studies of different sizes in a group."
        )
        document.add(section, Paragraph(text))
        return
    results = [f"{numbers.p_in_prose(p[row])} for {estimates.names[row]}" for row in rows]
    if len(estimates) == 1:
        results = [numbers.p_in_prose(p[0])]
    text = f"Deeks' test of funnel plot asymmetry gave {'; '.join(results)}."
    if len(rows) < len(estimates):
        text += f" It was not applied to groups of fewer than {FEWEST_FOR_DEEKS} studies."
    notes = review.with_all_notes.first_method.notes_of
    if doubtful := [estimates.names[row] for row in rows.tolist() if ZEROS_NOTE in notes(row)]:
        text += (
            f" In {in_words(doubtful)}, {ZEROS_NOTE}."
            if len(estimates) > 1
            else f" {footnotes.sentence(ZEROS_NOTE)}"
        )
    if asymmetric := [
        estimates.names[row] for row in review.described if row in rows and p[row] < 0.05
    ]:
        of_groups = f" for {in_words(asymmetric)}" if len(estimates) > 1 else ""
        finding = f"The funnel plot{of_groups} is asymmetric, so small studies may bias the result."
        document.add(FINDINGS, Paragraph(finding))
    drawn = _largest(rows, n_studies, _MAX_FUNNELS)
    frame = review.frame.loc[np.isin(review.pooled.read.group, review.order[drawn])]
    axes = funnel.funnel(
        frame, review.settings, request.by, study=request.study, ax=None, with_notes=False
    )
    caption = "Deeks' funnel plot, with the regression line that the test rests on."
    if len(drawn) < len(rows):
        caption += f" It shows the {len(drawn)} largest groups."
    document.add(section, Paragraph(text), Picture(caption, [pictures.detached(axes)]))
    sentence = (
        "Small-study effects were tested as by Deeks, Macaskill and Irwig (2005), in groups of at "
        f"least {FEWEST_FOR_DEEKS} studies."
    )
    document.add_methods(_LEAD, [sentence])
