"""Find a forest plot's results in the frame, or compute those that it lacks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logit

from pvframe._core.arguments import check_choice
from pvframe._core.measures import COMBINED, MEASURES, PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames import registry
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.registry import Methods
from pvframe._frames.results import recover
from pvframe._frames.results.result import Result
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.ci import ci

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)
COMBINED_PREDICTIVE = tuple(COMBINED + name for name in PREDICTIVE)
_FROM_ACCURACY = (*RATES, "lr_positive", "lr_negative")


@dataclass(frozen=True, kw_only=True)
class ResultOptions:
    """The arguments that decide whether results are computed, and how."""

    methods: Methods | None
    prevalence: "Rate | None"
    design: str
    # Whether to compute new results even if the frame has some.
    anew: bool


def results_for(
    frame: pd.DataFrame, settings: Settings, measures: object, options: ResultOptions
) -> dict[str, Result]:
    """Map each measure to the result that holds it."""
    if isinstance(measures, tuple) and measures == PREDICTIVE and not options.anew:
        # By default, a frame whose only predictive values are two tests' together shows those.
        is_combined = recover.has_results(frame, COMBINED_PREDICTIVE)
        if is_combined and not recover.has_results(frame, PREDICTIVE):
            measures = COMBINED_PREDICTIVE
    names = list(measures) if isinstance(measures, tuple) else groups.as_labels(measures)
    for name in names or [None]:
        check_choice(f"Each of {argument('measures')}", name, *MEASURES)
    results: dict[str, Result] = {}
    for name in map(str, names):
        family = _family(name)
        if name not in results:
            same_family = [str(other) for other in names if other in family]
            is_only_family = len(same_family) == len(set(names))
            result = _stored(frame, same_family, options)
            if not result:
                result = _computed(frame, settings, name, options, is_only_family=is_only_family)
            results |= dict.fromkeys(same_family, result)
            settings = replace(settings, confidence_level=result.level or settings.confidence_level)
    return {name: results[name] for name in map(str, names)}


def _family(measure: str) -> Sequence[str]:
    """The measures that one verb computes together with this one."""
    for family in (PREDICTIVE, _FROM_ACCURACY):
        if measure in family:
            return family
    return (measure,)


def _stored(frame: pd.DataFrame, measures: Sequence[str], options: ResultOptions) -> Result | None:
    if options.anew:
        return None
    result = recover.result_in(frame, measures)
    if result is None and measures[0] in PREDICTIVE and recover.has_reshaped(frame):
        raise ValueError(
            "A forest plot needs the predictive values as numbers: give a prevalence, and plot "
            f"before {verb('format')}, in the wide layout."
        )
    return result


def _computed(
    frame: pd.DataFrame,
    settings: Settings,
    measure: str,
    options: ResultOptions,
    *,
    is_only_family: bool,
) -> Result:
    """The user's methods are for the predictive values if any are drawn, or else for the rates."""
    settings = replace(settings, overwrite=True)
    if measure in PREDICTIVE:
        return ci(
            frame,
            settings,
            options.methods,
            prevalence=options.prevalence,
            design=options.design,
            follow_earlier=True,
        )
    if measure not in _FROM_ACCURACY:
        raise ValueError(
            f"The frame has no {measure} to draw as it is. Call the verb that gives it first, and "
            "leave out the arguments that ask for new results."
        )
    is_chosen = is_only_family and options.methods is not None
    method = options.methods if is_chosen else registry.DEFAULTS["cohort"]
    return accuracy(frame, settings, method)  # type: ignore[arg-type]


def counts_for(results: dict[str, Result], settings: Settings) -> Array | None:
    """The counts to print beside sensitivity or specificity, if the rows have any."""
    for result in (results[name] for name in RATES if name in results):
        with suppress(ValidationError):
            tables = (
                result.tables
                or ColumnReader(
                    result.rows, replace(settings, errors="coerce"), HANDLING
                ).validated()
            )
            return tables.real_cells()
    return None


def shared_prevalence(results: dict[str, Result], settings: Settings) -> list[float] | None:
    """The one prevalence of all rows, which a diamond for a predictive value needs."""
    result = next((results[name] for name in PREDICTIVE if name in results), None)
    if result is None:
        return None
    if result.prevalence is None and result.design is None:
        result = _at_frames_prevalence(result, settings)
    if result.design in ("cohort", "sampled") or result.one_prevalence is None:
        raise ValueError(
            "A pooled diamond needs one prevalence for all rows, such as "
            f"{argument('prevalence', '5%')}."
        )
    return [result.one_prevalence]


def _at_frames_prevalence(stored: Result, settings: Settings) -> Result:
    """Recompute the results at the frame's prevalence, and check that they match the stored."""
    settings = replace(settings, overwrite=True)
    for label, method_result in stored.by_method.items():
        name = (method_result.method or label).partition(",")[0].partition("(")[0]
        method = registry.BUILT_IN.get(name)
        recomputed = ci(stored.rows, settings, method, follow_earlier=True)
        estimate = method_result.measures[0], "estimate"
        with np.errstate(all="ignore"):
            distance = np.abs(
                logit(method_result.values[estimate])
                - logit(recomputed.first_method.values[estimate])
            )
        if method is not None and "(" not in str(method_result.method):
            differs = (distance > 1e-6).any()
        else:
            # A method with options, or the user's own, may have estimates that differ a little.
            differs = (distance > 0.2).mean() > 0.5
        if differs:
            raise ValueError(
                "The frame's predictive values are not those for its prevalence column, so a "
                f"diamond would not match them. Pass {argument('prevalence')}, as in "
                f"{argument('prevalence', '5%')}."
            )
    return recomputed
