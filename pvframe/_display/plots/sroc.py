"""What a summary ROC plot shows."""

from typing import Any

import numpy as np
from scipy.special import expit

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import counted, percent
from pvframe._display.plots.drawing import sroc as drawing
from pvframe._display.plots.sizes import MOST_PANELS, check_count
from pvframe._frames.inputs.adjustments import caption
from pvframe._frames.results import labels
from pvframe._frames.results.result import MethodResult
from pvframe._stats.meta_analysis import study_data, summary
from pvframe._stats.meta_analysis.problems import observed_logits
from pvframe._stats.meta_analysis.summary import SENSITIVITY, SPECIFICITY
from pvframe._verbs.pool import Pooled

HANDLING = study_data.HANDLING


def draw(pooled: Pooled, settings: Settings, overlay: bool = False, ax: Any = None) -> Any:
    check_count(int((pooled.fits.studies > 0).sum()), MOST_PANELS, "groups of studies")
    names, level = labels.key_labels(pooled.read.keys), percent(settings.confidence_level)
    with np.errstate(all="ignore"):
        shown = [_group(pooled, at, name, settings.tail) for at, name in enumerate(names)]
    if overlay:
        return drawing.draw_overlay(shown, level, ax)
    axes = drawing.draw(shown, level, ax)
    return np.array(axes) if len(pooled.read.keys.columns) else axes[0]


def _group(pooled: Pooled, at: int, name: str, tail: float) -> drawing.Group:
    fits, tables = pooled.fits, pooled.read.review
    right, wrong = tables.right[:, tables.group == at], tables.wrong[:, tables.group == at]
    sizes, mean, tau = right + wrong, fits.mean[at], fits.tau[at]
    studies = counted(fits.studies[at], "study", "studies").replace(" ", "\N{NO-BREAK SPACE}")
    said = "; ".join([pooled.method, *MethodResult({}, notes=pooled.read.notes).notes_of(at)])
    studies = ", ".join([studies, *caption(said)])
    confidence = prediction = curve = None
    if not np.isnan(mean).any():
        confidence = _in_roc_space(summary.confidence_region(fits, at, tail))
    if not np.isnan(fits.correlation[at]):
        prediction = _in_roc_space(summary.prediction_region(fits, at, tail))
        # Rutter and Gatsonis's curve, over the false-positive rates that were seen.
        seen = observed_logits(right, wrong)[SPECIFICITY]
        specificity = np.linspace(seen.max(), seen.min(), 300)
        sensitivity = mean[0] - tau[0] / tau[1] * (specificity - mean[1])
        curve = _in_roc_space(np.array([sensitivity, specificity]))
    return drawing.Group(
        title=f"{name} ({studies})" if name else studies,
        studies=np.array([wrong[1] / sizes[1], right[0] / sizes[0]]),
        sizes=sizes.sum(axis=0),
        false_positive_rate=summary.rate(fits, SPECIFICITY, tail, complement=True)[:, at],
        sensitivity=summary.rate(fits, SENSITIVITY, tail)[:, at],
        confidence=confidence,
        prediction=prediction,
        curve=curve,
    )


def _in_roc_space(logits: Array) -> Array:
    return np.array([expit(-logits[SPECIFICITY]), expit(logits[SENSITIVITY])])
