"""Find a forest plot's results in the frame, or compute those that it lacks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logit

from pvframe._core.arguments import check_choice
from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots.forest import HANDLING, PREDICTIVE
from pvframe._frames import registry
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.registry import Methods
from pvframe._frames.results import recover
from pvframe._frames.results.result import Result
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.ci import ci

_FROM_ACCURACY = (*RATES, "lr_positive", "lr_negative")


@dataclass(frozen=True, kw_only=True)
class Asked:
    methods: Methods | None
    prevalence: "Rate | None"
    design: str
    # New results are wanted, even if the frame has some.
    anew: bool


def results_for(
    frame: pd.DataFrame, settings: Settings, measures: object, asked: Asked
) -> dict[str, Result]:
    names = list(measures) if isinstance(measures, tuple) else groups.as_labels(measures)
    for name in names or [None]:
        check_choice("Each of measures=", name, *MEASURES)
    found: dict[str, Result] = {}
    for name in map(str, names):
        family = next((one for one in (PREDICTIVE, _FROM_ACCURACY) if name in one), (name,))
        if name not in found:
            together = [str(one) for one in names if one in family]
            is_alone = len(together) == len(set(names))
            result = _stored(frame, together, asked) or _new(frame, settings, name, asked, is_alone)
            found |= dict.fromkeys(together, result)
            settings = replace(settings, confidence_level=result.level or settings.confidence_level)
    return {name: found[name] for name in map(str, names)}


def _stored(frame: pd.DataFrame, measures: Sequence[str], asked: Asked) -> Result | None:
    if asked.anew:
        return None
    result = recover.result_in(frame, measures)
    if result is None and measures[0] in PREDICTIVE and recover.has_reshaped(frame):
        raise ValueError(
            "A forest plot needs the predictive values as numbers: give a prevalence, and plot "
            "before .pv.format(), in the wide layout."
        )
    return result


def _new(
    frame: pd.DataFrame, settings: Settings, measure: str, asked: Asked, is_alone: bool
) -> Result:
    """The methods are for the predictive values, or else for the rates."""
    settings = replace(settings, overwrite=True)
    if measure in PREDICTIVE:
        return ci(
            frame,
            settings,
            asked.methods,
            prevalence=asked.prevalence,
            design=asked.design,
            follow_earlier=True,
        )
    if measure not in _FROM_ACCURACY:
        raise ValueError(
            f"The frame has no {measure} to draw as it is. Call the verb that gives it first, and "
            "leave out the arguments that ask for new results."
        )
    method = asked.methods if is_alone and asked.methods is not None else "wilson"
    return accuracy(frame, settings, method)  # type: ignore[arg-type]


def counts_for(results: dict[str, Result], settings: Settings) -> Array | None:
    """The coupled plot of the two rates shows them, if the rows have any."""
    for result in (results[name] for name in RATES if name in results):
        with suppress(ValidationError):
            tables = (
                result.tables
                or ColumnReader(
                    result.rows, replace(settings, errors="coerce"), HANDLING
                ).validated()
            )
            return tables.cells()
    return None


def shared_prevalence(results: dict[str, Result], settings: Settings) -> list[float] | None:
    """The one that a diamond for the predictive values is at."""
    result = next((results[name] for name in PREDICTIVE if name in results), None)
    if result is None:
        return None
    if result.prevalence is None and result.design is None:
        result = _at_frames_prevalence(result, settings)
    if result.design in ("cohort", "sampled") or result.one_prevalence is None:
        raise ValueError(
            "A pooled diamond needs one prevalence for all rows, such as prevalence='5%'."
        )
    return [result.one_prevalence]


def _at_frames_prevalence(stored: Result, settings: Settings) -> Result:
    """The results computed again, once that has shown them to be at the frame's prevalence."""
    settings = replace(settings, overwrite=True)
    for label, answer in stored.by_method.items():
        name = (answer.method or label).partition(",")[0].partition("(")[0]
        method = registry.BUILT_IN.get(name)
        again = ci(stored.rows, settings, method, follow_earlier=True)
        estimate = answer.measures[0], "estimate"
        with np.errstate(all="ignore"):
            distance = np.abs(logit(answer.values[estimate]) - logit(again.answer.values[estimate]))
        # A method with options, or the user's own, may have estimates that differ a little.
        is_same_method = method is not None and "(" not in str(answer.method)
        if (distance > 1e-6).any() if is_same_method else (distance > 0.2).mean() > 0.5:
            raise ValueError(
                "The frame's predictive values are not those for its prevalence column, so a "
                "diamond would not match them. Pass prevalence=, as in prevalence='5%'."
            )
    return again
