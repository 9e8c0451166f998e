"""Choose the model that a group's studies can support, and say which it is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling import glmm, reitsma
from pvframe._pooling.search import Estimates

MODELS = {"glmm": glmm.fit, "reitsma": reitsma.fit}
_RATES = ("sensitivity", "specificity")
# The full model has five parameters.
_FEWEST_FOR_CORRELATION = 5
_NO_VARIATION = 1e-3
# On the logit scale, a standard error at which the odds are uncertain fifty-fold either way.
_POORLY_DETERMINED = 2.0


@dataclass(frozen=True)
class Fit:
    """A group's result. What the model did not estimate is NaN."""

    right: Array
    wrong: Array
    # For each rate, whether it comes from the summed counts instead of the model.
    summed: Array
    mean: Array
    covariance: Array
    between: Array
    correlation: float
    notes: tuple[str, ...]

    @property
    def studies(self) -> int:
        return int(self.right.shape[1])

    @property
    def tau(self) -> Array:
        return np.sqrt(self.between.diagonal())


def fit_group(right: Array, wrong: Array, model: str) -> Fit:
    # One order for any order of the rows, so that not even a rounding error depends on it.
    order = np.lexsort([*right, *wrong])
    right, wrong = right[:, order], wrong[:, order]
    studies = len(order)
    extreme = np.asarray(~right.any(axis=1) | ~wrong.any(axis=1))
    summed = (extreme | (studies == 1)) & (studies > 0)
    # With every study at one extreme or the other, the binomial likelihood has no peak.
    boundless = ~summed & ~(right * wrong).any(axis=1) & (model == "glmm" and studies > 0)
    modelled = ~summed & ~boundless & (studies > 0)
    notes = list(_data_notes(wrong, summed, boundless))

    if modelled.any() and model == "reitsma" and reitsma.needs_halves(right, wrong):
        notes.append("0.5 was added to every cell, as one is 0")
    estimates, modelled, correlated = _best_model(right, wrong, modelled, model, notes)

    known = np.where(modelled, 1, np.nan)
    errors, tau = (np.sqrt(one.diagonal()) for one in (estimates.covariance, estimates.between))
    varies = tau > _NO_VARIATION * errors
    between = estimates.between * np.outer(varies * known, varies * known)
    correlation = float(between[0, 1] / tau.prod()) if correlated and varies.all() else np.nan
    if abs(correlation) > 1 - 1e-6:
        correlation = float(np.sign(correlation))
        notes.append(
            f"the correlation is at its bound of {correlation:+.0f}, so is poorly estimated"
        )
    for at in np.flatnonzero(modelled):
        if not varies[at]:
            notes.append(f"{_RATES[at]}: the between-study variance is estimated as 0")
        if errors[at] > _POORLY_DETERMINED:
            notes.append(f"{_RATES[at]}: poorly determined, as the studies differ so much")
    mean, covariance = estimates.mean * known, estimates.covariance * np.outer(known, known)
    return Fit(right, wrong, summed, mean, covariance, between, correlation, tuple(notes))


def _data_notes(wrong: Array, summed: Array, boundless: Array) -> Iterator[str]:
    if wrong.shape[1] < 2:
        yield "one study, so these are its own exact limits" if wrong.size else "no study to pool"
        return
    for at, rate in enumerate(_RATES):
        if summed[at]:
            yield (
                f"{rate}: every study is at {0 if wrong[at].any() else 100}%, so its limits are "
                "exact ones from the summed counts, with no variation between studies"
            )
        elif boundless[at]:
            yield f"{rate}: no estimate, as every study is at either 0% or 100% (try reitsma)"


def _best_model(
    right: Array, wrong: Array, rates: Array, model: str, notes: list[str]
) -> tuple[Estimates, Array, bool]:
    """The estimates, the rates that they are for, and whether they have a correlation."""
    fit = MODELS[model]
    if rates.any() and right.shape[1] < _FEWEST_FOR_CORRELATION:
        notes.append(
            f"fewer than {_FEWEST_FOR_CORRELATION} studies, so each rate was pooled alone, with no "
            "correlation, and the limits may be too narrow"
        )
    elif rates.all():
        if joint := fit(right, wrong, rates, np.ones(3, bool)):
            return joint, rates, True
        notes.append("the bivariate fit did not converge, so each rate was pooled alone")
    found, (mean, variance, between) = np.zeros(2, bool), np.zeros((3, 2))
    for at in np.flatnonzero(rates):
        if alone := fit(right, wrong, np.arange(2) == at, np.arange(3) == 2 * at):
            found[at], mean[at] = True, alone.mean[at]
            variance[at], between[at] = alone.covariance[at, at], alone.between[at, at]
        else:
            notes.append(f"{_RATES[at]}: no estimate, as the fit did not converge")
    return Estimates(mean, np.diag(variance), np.diag(between)), found, False
