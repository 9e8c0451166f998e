"""Carry a prevalence's confidence limits into pooled predictive values."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaincinv, expit, logit

from pvframe._core.numerics import Array, mover
from pvframe._frames.inputs.prevalence import several_stated
from pvframe._frames.inputs.published import read_estimates, read_published
from pvframe._frames.inputs.published_reader import wald_note
from pvframe._frames.notes import note_where
from pvframe._frames.results.result import PARTS, PREDICTION, Result, parts


def point_estimates(prevalence: object) -> Array | None:
    """One or more prevalences, without the limits that some may have."""
    if prevalence is None:
        return None
    stated = several_stated(prevalence, "Each prevalence")
    return np.concatenate([read_estimates(pd.Series([value])) for value in stated])


def with_prevalence_limits(summary: Result, prevalence: object, tail: float) -> Result:
    """Widen the limits of a summary that was made at `point_estimates(prevalence)`.

    The log-odds of the PPV is the log likelihood ratio plus that of the prevalence. The two are
    independent, so their limits combine by Zou and Donner's (2008) MOVER. Those of the prevalence
    are Jeffreys' for its effective counts, at the ends of its rounding.
    """
    if prevalence is None:
        return summary
    stated = several_stated(prevalence, "Each prevalence")
    published = read_published(pd.Series(stated, dtype=object))
    if not published.has_limits.any():
        return summary
    n_groups = len(summary) // len(published.estimate)
    is_sampled = np.tile(published.has_limits, n_groups)
    values = dict(summary.first_method.values)
    with np.errstate(all="ignore"):
        limits = []
        for side, probability in ((-1, tail), (1, 1 - tail)):
            cases, total = published.counts(side)
            limits.append(betaincinv(cases + 0.5, total - cases + 0.5, probability))
        log_odds = np.tile(logit([published.estimate, *limits]), n_groups)
        errors = log_odds - log_odds[0]
        is_sampled &= np.isfinite(log_odds[0])
        # The prevalence's error is added for the PPV, and subtracted for the NPV.
        for measure, subtracted in (("ppv", -errors[[0, 2, 1]]), ("npv", errors)):
            for names in (PARTS[1:], PREDICTION):
                if (measure, names[0]) not in values:
                    continue
                known = summary.first_method.interval(measure, ("estimate", *names))
                widened = expit(mover.difference(logit(known), subtracted, 0.0))
                widened = np.where(np.isfinite(logit(known)), widened, known)
                is_widened = is_sampled & ~np.isnan(widened)
                values |= parts(measure, np.where(is_widened, widened, known)[1:], names)
    notes = [
        *summary.first_method.notes,
        note_where(is_sampled, "the predictive values' limits allow for those of the prevalence"),
        wald_note("prevalence", np.tile(published.looks_like_wald, n_groups)),
    ]
    widened_result = replace(summary.first_method, values=values, notes=notes)
    return replace(summary, by_method={"": widened_result}, design="sampled")
