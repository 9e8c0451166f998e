"""A fitted score in the columns of one row, and the way back.

A marker's name stands in brackets, so that no column is taken for a count or a result.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.errors import ValidationError
from pvframe._stats.combined_score.formula import Formula, Terms

INTERCEPT, ROC_CURVE = "intercept", "roc_curve"
# These let the subjects whom a score was fitted to be recognised.
FITTED = ("fitted_score_sum", "fitted_score_min", "fitted_score_max")
_FILL_INS = ("if_missing", "if_below", "if_above")
_COEFFICIENT = re.compile(r"coefficient(_of_log)?\[(.*)\]", re.DOTALL)
_MAX_CORNERS = 400


def is_coefficient(label: Hashable) -> bool:
    return isinstance(label, str) and _COEFFICIENT.fullmatch(label) is not None


def is_of_formula(label: Hashable) -> bool:
    is_fill_in = str(label).startswith(tuple(f"{kind}[" for kind in _FILL_INS))
    return label == INTERCEPT or is_fill_in or is_coefficient(label)


def of_formula(formula: Formula, names: Sequence[Hashable]) -> dict[str, float]:
    columns = {INTERCEPT: formula.intercept}
    for name, takes_log, coefficient in zip(
        names, formula.terms.takes_log, formula.coefficients, strict=True
    ):
        columns[f"coefficient{'_of_log' if takes_log else ''}[{name}]"] = coefficient
    for kind in _FILL_INS:
        labels = (f"{kind}[{name}]" for name in names)
        columns.update(zip(labels, getattr(formula.terms, kind), strict=True))
    return columns


def read_formula(row: Mapping[Any, float]) -> tuple[list[str], Formula]:
    """The markers' names and the formula, from a row's numbers that are not missing."""
    matches = [match for label in row if (match := _COEFFICIENT.fullmatch(str(label)))]
    names = [match[2] for match in matches]
    with_fill_in = (label[len("if_missing[") : -1] for label in row if "if_missing[" in label)
    if lacking := sorted(set(with_fill_in) - set(names)) or [INTERCEPT] * (INTERCEPT not in row):
        raise ValidationError(
            f"The score's formula has no number for {lacking[0]!r}. Keep all the row's columns."
        )
    terms = Terms(
        takes_log=np.array([match[1] is not None for match in matches]),
        **{
            kind: np.array([row.get(f"{kind}[{name}]", np.nan) for name in names])
            for kind in _FILL_INS
        },
    )
    coefficients = np.array([row[match[0]] for match in matches])
    return names, Formula(intercept=row[INTERCEPT], coefficients=coefficients, terms=terms)


def of_fitted_scores(scores: Array) -> dict[str, float]:
    """The extremes identify two subjects only if hardly any scores are tied."""
    scores = scores[~np.isnan(scores)]
    is_continuous = len(np.unique(scores.round(10))) >= 0.99 * len(scores)
    extremes = (scores.min(), scores.max()) if is_continuous else (np.nan, np.nan)
    return dict(zip(FITTED, (scores.sum(), *extremes), strict=True))


def were_fitted(row: Mapping[Any, float], scores: Array, weights: Array, n_markers: int) -> bool:
    """Whether these are the scores of the subjects whom the row was fitted to, or include some.

    With few markers, one new subject may well have an extreme's very values, so both are needed.
    """
    total, *extremes = (row.get(name, np.nan) for name in FITTED)
    if abs(np.nansum(scores * weights) - total) < 1e-10 * np.nansum(np.abs(scores) * weights):
        return True
    n_present = sum(bool((np.abs(scores - extreme) < 1e-10).any()) for extreme in extremes)
    return n_present >= (1 if n_markers >= 3 else 2)


def curve_text(scores: Array, is_case: Array) -> str:
    """The corners of the ROC curve, each as "false positives/true positives"."""
    has_score = ~np.isnan(scores)
    _, rank = np.unique(-scores[has_score], return_inverse=True)
    steps = np.array([np.bincount(rank, group[has_score]) for group in (~is_case, is_case)])
    turns = steps[0, :-1] * steps[1, 1:] != steps[1, :-1] * steps[0, 1:]
    corners = steps.cumsum(axis=1)[:, np.append(turns, True)].astype(np.int64).T
    kept = np.unique(np.linspace(0, len(corners) - 1, _MAX_CORNERS).round().astype(np.intp))
    return " ".join(["0/0", *(f"{fp}/{tp}" for fp, tp in corners[kept].tolist())])


def read_curve(text: str) -> Array:
    """The false-positive rates and the sensitivities."""
    counts = np.array([corner.split("/") for corner in text.split()], float)
    return np.asarray((counts / counts[-1]).T)
