"""`first_positive`: the PPV of a screening test with few or no false positives so far.

Smith, Winkler and Fryback (2000), Ann Intern Med 132:804.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pvframe import _prior
from pvframe._core.arguments import check_choice
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, phrase
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.cells import InputFlag
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import SAMPLE, STATED_SENSITIVITY, derivable
from pvframe._frames.results.result import Result
from pvframe._prior import Beta
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import NO_PREVALENCE, UNREADABLE, Task
from pvframe._stats.screening import Screening
from pvframe.methods import Bayes

METHODS = ("bayes", "rule_of_three", "exact")
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.NOTE,
    copies=Use.KEEP,
)


def first_positive(
    frame: pd.DataFrame,
    settings: Settings,
    methods: str | Sequence[str] = "bayes",
    *,
    prior: Beta | Mapping[str, Beta] | None = None,
    sensitivity: "Rate | None" = None,
    sensitivity_prior: Beta | None = None,
    prevalence: "Rate | None" = None,
    prevalence_prior: Beta | None = None,
) -> Result:
    shared = Bayes(sensitivity_prior=sensitivity_prior, prevalence_prior=prevalence_prior)
    chosen = _choose(methods, prior, shared, settings)
    reader = ColumnReader(frame, settings, HANDLING, cells=("fp", "tn"))
    _add_sensitivity(reader, sensitivity, sensitivity_prior)
    _add_prevalence(reader, prevalence, prevalence_prior)
    reader.add_prior_columns(registry.prior_columns(option.priors for option in chosen.values()))
    tables = reader.validated()

    by_method = {}
    for label, screening in chosen.items():
        bayes = screening.method == "bayes"
        # A prior that the user chose can stand alone, before any control is tested.
        empty = InputFlag(0) if bayes and prior else InputFlag.NO_CONTROLS
        rate = Task(
            measure="false_positive_rate",
            solve=screening.solve_rate,
            method=screening.priors,
            blocked_by=UNREADABLE & ~InputFlag.MISSING_CASES | empty,
            advice="exact" if screening.method == "rule_of_three" else "",
        )
        needs = (
            NO_PREVALENCE & ~InputFlag.NO_SAMPLE if bayes and prevalence_prior else NO_PREVALENCE
        )
        ppv = replace(
            rate,
            measure="ppv",
            solve=screening.solve_ppv,
            blocked_by=rate.blocked_by | needs | InputFlag.MISSING_SENSITIVITY,
            why_undefined="no positive result is expected from these counts",
        )
        # The classical bounds are one-sided by construction.
        sides = (
            settings
            if bayes
            else replace(
                settings,
                alternative="two-sided",
                confidence_level=max(1 - 2 * screening.tail, 1e-15),
            )
        )
        with_priors = tables.with_priors(registry.prior_columns([screening.priors]))
        described = registry.describe(screening.priors) if bayes else screening.method
        by_method[label] = evaluate(
            with_priors, [ppv, replace(rate, falls_with_ppv=True)], sides, described
        )
    sided = {
        option.method != "bayes" or settings.alternative == "greater" for option in chosen.values()
    }
    if len(sided) > 1 and settings.record:
        raise ValueError(
            f"{argument('record', True)} cannot describe one-sided bounds beside two-sided limits. "
            f"Pass {argument('alternative', 'greater')}, or call once for each method with a "
            "prefix."
        )
    stated = replace(settings, alternative="greater") if all(sided) else settings
    return Result.of(frame, by_method, "pv", stated, tables)


def _choose(
    methods: str | Sequence[str],
    prior: Beta | Mapping[str, Beta] | None,
    shared: Bayes,
    settings: Settings,
) -> dict[str, Screening]:
    names = list(methods) if isinstance(methods, list | tuple) else [methods]
    for method in names or [None]:
        check_choice("methods", method, *METHODS)
    if "bayes" not in names and (prior is not None or shared != Bayes()):
        raise ValueError("Priors apply only to method 'bayes'. Add it to methods, or drop them.")
    chosen: list[tuple[str, Screening]] = []
    for method in map(str, names):
        label = "" if isinstance(methods, str) else method
        if method != "bayes":
            if settings.alternative == "less":
                raise ValueError(f"{method!r} only bounds the PPV from below; use 'bayes' instead.")
            tail = replace(settings, alternative="greater").tail
            chosen.append((label, Screening(method, Bayes(), tail)))
            continue
        priors = prior if isinstance(prior, Mapping) else {label: prior or _prior.JEFFREYS}
        for key, option in priors.items():
            chosen.append(
                (str(key), Screening(method, replace(shared, prior=option), settings.tail))
            )
    if not chosen or len(dict(chosen)) < len(chosen):
        raise ValueError("Give at least one method or prior, and each under a label of its own.")
    return dict(chosen)


def _add_sensitivity(reader: ColumnReader, sensitivity: "Rate | None", prior: Beta | None) -> None:
    if sensitivity is not None and prior is not None:
        raise ValueError(
            f"Give {argument('sensitivity')} or {argument('sensitivity_prior')}, not both."
        )
    if sensitivity is not None:
        reader.add_argument(STATED_SENSITIVITY, sensitivity, "sensitivity")
    elif prior is None and "tp" not in derivable(reader.columns):
        for column in reader.columns_for("sensitivity").values():
            reader.columns[STATED_SENSITIVITY] = column


def _add_prevalence(reader: ColumnReader, prevalence: "Rate | None", prior: Beta | None) -> None:
    stated = prevalence is not None or any(role in reader.roles for role in ("prevalence", *SAMPLE))
    if prior is not None and not stated:
        reader.design = "sampled"
        reader.constants |= dict.fromkeys(SAMPLE, 0.0)
    elif reader.add_prevalence(prevalence) == "known" and prior is not None:
        raise ValueError(
            f"{phrase('prevalence_prior', argument('prevalence_prior'))} would be ignored, because "
            f"the prevalence is given as known. Leave out {argument('prevalence')}, or ignore its "
            f"column with {argument('columns', {'prevalence': None})}."
        )
