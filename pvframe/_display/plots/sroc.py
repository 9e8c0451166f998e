"""What a summary ROC plot shows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import counted, percent
from pvframe._display.plots.drawing import sroc as drawing
from pvframe._display.plots.sizes import MAX_PANELS, check_count
from pvframe._frames.inputs.adjustments import caption
from pvframe._frames.results import labels
from pvframe._frames.results.result import MethodResult
from pvframe._stats.meta_analysis import study_data, summary
from pvframe._stats.meta_analysis.problems import observed_logits
from pvframe._stats.meta_analysis.summary import SENSITIVITY, SPECIFICITY
from pvframe._verbs.pool import Pooled, fit_groups

HANDLING = study_data.HANDLING


def sroc(
    frame: pd.DataFrame,
    settings: Settings,
    by: object,
    *,
    model: str,
    overlay: bool,
    small_sample: bool,
    study: object,
    ax: Any,
) -> Any:
    pooled = fit_groups(frame, settings, by, model=model, small_sample=small_sample, study=study)
    return draw(pooled, settings, overlay, ax)


def draw(pooled: Pooled, settings: Settings, overlay: bool = False, ax: Any = None) -> Any:
    check_count(int((pooled.fits.studies > 0).sum()), MAX_PANELS, "groups of studies")
    names, level = labels.key_labels(pooled.read.keys), percent(settings.confidence_level)
    with np.errstate(all="ignore"):
        groups = [_group(pooled, group, name, settings.tail) for group, name in enumerate(names)]
    if overlay:
        return drawing.draw_overlay(groups, level, ax)
    axes = drawing.draw(groups, level, ax)
    return np.array(axes) if len(pooled.read.keys.columns) else axes[0]


def _group(pooled: Pooled, group: int, name: str, tail: float) -> drawing.Group:
    fits, tables = pooled.fits, pooled.read.review.with_both_rates
    right, wrong = tables.right[:, tables.group == group], tables.wrong[:, tables.group == group]
    sizes, mean, tau = right + wrong, fits.mean[group], fits.tau[group]
    studies = counted(fits.studies[group], "study", "studies").replace(" ", "\N{NO-BREAK SPACE}")
    description = "; ".join(
        [pooled.method, *MethodResult({}, notes=pooled.read.notes).notes_of(group)]
    )
    confidence = prediction = curve = None
    if not np.isnan(mean).any():
        confidence = _in_roc_space(summary.confidence_region(fits, group, tail))
    if not np.isnan(fits.correlation[group]):
        prediction = _in_roc_space(summary.prediction_region(fits, group, tail))
        # The summary curve of Rutter and Gatsonis (2001), over the observed specificities. On the
        # logit scale, with means mu and between-study standard deviations tau, it is
        # sensitivity = mu_sens - (tau_sens / tau_spec) * (specificity - mu_spec).
        observed = observed_logits(right, wrong)[SPECIFICITY]
        specificity = np.linspace(observed.max(), observed.min(), 300)
        sensitivity = mean[0] - tau[0] / tau[1] * (specificity - mean[1])
        curve = _in_roc_space(np.array([sensitivity, specificity]))
    return drawing.Group(
        title=f"{name} ({studies})" if name else studies,
        name=name,
        adjustments=", ".join(caption(description)),
        studies=np.array([wrong[1] / sizes[1], right[0] / sizes[0]]),
        sizes=sizes.sum(axis=0),
        false_positive_rate=summary.rate(fits, SPECIFICITY, tail, complement=True)[:, group],
        sensitivity=summary.rate(fits, SENSITIVITY, tail)[:, group],
        confidence_region=confidence,
        prediction_region=prediction,
        curve=curve,
    )


def _in_roc_space(logits: Array) -> Array:
    return np.array([expit(-logits[SPECIFICITY]), expit(logits[SENSITIVITY])])
