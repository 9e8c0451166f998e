"""What a summary ROC plot shows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, fdtri

from pvframe._inputs import groups
from pvframe._numerics import Array
from pvframe._plots import sroc as drawing
from pvframe._plots.style import check_count
from pvframe._pooling import summary
from pvframe._pooling.model import Fit
from pvframe._pooling.search import observed_logits
from pvframe._pooling.summary import SENSITIVITY, SPECIFICITY
from pvframe._results import labels
from pvframe._settings import Settings
from pvframe._text import counted, percent
from pvframe._verbs.pool import Pooled, fit_groups

_MOST_GROUPS = 24


def check_groups(frame: pd.DataFrame, by: object) -> None:
    check_count(len(groups.split(frame, by)[0]), _MOST_GROUPS, "groups of studies")


def sroc(frame: pd.DataFrame, settings: Settings, by: object, model: str, ax: Any) -> Any:
    check_groups(frame, by)
    return draw(fit_groups(frame, settings, by, model), settings, ax)


def draw(pooled: Pooled, settings: Settings, ax: Any = None) -> Any:
    check_count(sum(fit.studies > 0 for fit in pooled.fits), _MOST_GROUPS, "groups of studies")
    names = labels.joined([column for _, column in pooled.keys.items()]) or [""]
    with np.errstate(all="ignore"):
        shown = [_group(*pair, settings.tail) for pair in zip(names, pooled.fits, strict=True)]
    axes = drawing.draw(shown, percent(settings.confidence_level), ax)
    return np.array(axes) if len(pooled.keys.columns) else axes[0]


def _group(name: str, fit: Fit, tail: float) -> drawing.Group:
    sizes = fit.right + fit.wrong
    studies = counted(fit.studies, "study", "studies").replace(" ", "\N{NO-BREAK SPACE}")
    confidence = prediction = curve = None
    if not np.isnan(fit.mean).any():
        radius = np.sqrt(-2 * np.log(2 * tail))
        confidence = _in_roc_space(summary.ellipse(fit.mean, fit.covariance, radius, 400))
    if not np.isnan(fit.correlation):
        radius = np.sqrt(2 * fdtri(2, fit.studies - 2, 1 - 2 * tail))
        spread = fit.covariance + fit.between
        prediction = _in_roc_space(summary.ellipse(fit.mean, spread, radius, 800))
        # Rutter and Gatsonis's curve, over the false-positive rates that were seen.
        seen = observed_logits(fit.right, fit.wrong)[SPECIFICITY]
        specificity = np.linspace(seen.max(), seen.min(), 300)
        sensitivity = fit.mean[0] - fit.tau[0] / fit.tau[1] * (specificity - fit.mean[1])
        curve = _in_roc_space(np.array([sensitivity, specificity]))
    return drawing.Group(
        title=f"{name} ({studies})" if name else studies,
        studies=np.array([fit.wrong[1] / sizes[1], fit.right[0] / sizes[0]]),
        sizes=sizes.sum(axis=0),
        false_rate=summary.rate(fit, SPECIFICITY, tail, complement=True),
        sensitivity=summary.rate(fit, SENSITIVITY, tail),
        confidence=confidence,
        prediction=prediction,
        curve=curve,
    )


def _in_roc_space(logits: Array) -> Array:
    return np.array([expit(-logits[SPECIFICITY]), expit(logits[SENSITIVITY])])
