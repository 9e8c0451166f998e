"""`accuracy` and `agreement`: the rates themselves, with no prevalence."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe import _registry, _results
from pvframe._engine.measure import EMPTY_GROUP, UNREADABLE, Measure, Settings
from pvframe._engine.run import evaluate
from pvframe._inputs.cells import Gap
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import UNVERIFIED, Columns
from pvframe._numerics import z_score
from pvframe.methods import Bootstrap, Method, ProportionMethod, RatioMethod, Table, Wald
from pvframe.methods._base import as_interval
from pvframe.methods._table import Interval, Weakness, marked
from pvframe.methods._verification import for_ratio, for_sensitivity

Weighting = Callable[[Table], Table]


def accuracy(
    frame: pd.DataFrame,
    method: str | Method,
    ratio_method: str | Method,
    correct_verification: bool,
    columns: Columns | None,
    errors: str,
    settings: Settings,
) -> pd.DataFrame:
    for_rates = _registry.find_of_kind(method, ProportionMethod, "method")
    for_ratios = _registry.find_of_kind(ratio_method, RatioMethod, "ratio_method")
    reader = Reader(frame, columns)
    reader.add_prior_columns(_registry.prior_columns([for_rates, for_ratios]))
    weigh_rate = weigh_ratio = _unchanged
    if correct_verification:
        if not all(role in reader.roles for role in UNVERIFIED):
            raise ValidationError(
                "correct_verification=True needs the columns unverified_positives and "
                "unverified_negatives, as .pv.tabulate() makes them; or name yours with columns=."
            )
        if isinstance(for_ratios, Bootstrap):
            raise ValueError("The bootstrap cannot resample weighted counts; use 'gart_nam'.")
        reader.add_roles(*UNVERIFIED)
        weigh_rate, weigh_ratio = for_sensitivity, for_ratio
    measures = [
        *_rates(("sensitivity", "specificity"), for_rates, settings.tail, weigh_rate),
        *_ratios(for_ratios, settings.tail, weigh_ratio),
    ]
    if correct_verification:
        measures = [_needing_verified(measure) for measure in measures]
    described = f"{_registry.describe(for_rates)}, {_registry.describe(for_ratios)}"
    described += ", verification-corrected" * bool(correct_verification)
    results = evaluate(reader.validated(errors), measures, settings)
    return _results.attach(frame, {"": (described, results)}, settings, "accuracy")


def agreement(
    frame: pd.DataFrame,
    method: str | Method,
    overall: bool,
    kappa: bool,
    columns: Columns | None,
    errors: str,
    settings: Settings,
) -> pd.DataFrame:
    chosen = _registry.find_of_kind(method, ProportionMethod, "method")
    reader = Reader(frame, columns)
    reader.add_prior_columns(_registry.prior_columns([chosen]))
    measures = _rates(("ppa", "npa"), chosen, settings.tail, _unchanged)
    if overall:
        measures.append(
            replace(
                measures[0],
                name="overall_agreement",
                solve=lambda t: chosen.interval(
                    replace(t, tp=t.tp + t.tn, fp=t.fp + t.fn), settings.tail
                ),
                blocked_by=UNREADABLE,
                why_undefined="the table is empty",
            )
        )
    if kappa:
        measures.append(
            Measure(
                name="kappa",
                solve=lambda table: _kappa(table, settings.tail),
                method=Wald(),
                bounds=(-1.0, 1.0),
                why_undefined="both tests always gave the same one result",
            )
        )
    results = evaluate(reader.validated(errors), measures, settings)
    return _results.attach(
        frame, {"": (_registry.describe(chosen), results)}, settings, "agreement"
    )


def _unchanged(table: Table) -> Table:
    return table


def _rates(
    names: tuple[str, str], method: ProportionMethod, tail: float, weigh: Weighting
) -> list[Measure]:
    def solve(table: Table) -> Interval:
        table = weigh(table)
        # A cohort's method estimates tp of tp + fp.
        return as_interval(method.interval(replace(table, fp=table.fn), tail), table)

    first = Measure(
        name=names[0],
        solve=solve,
        method=method,
        design="cohort",
        blocked_by=UNREADABLE | Gap.NO_CASES,
        advice=_registry.fallback(method, "cohort"),
    )
    blocked_by = UNREADABLE | Gap.NO_CONTROLS
    return [first, replace(first, name=names[1], mirrored=True, blocked_by=blocked_by)]


def _ratios(method: RatioMethod, tail: float, weigh: Weighting) -> list[Measure]:
    mirrored = method._mirrored()

    def negative(table: Table) -> Interval:
        """The mirrored table's ratio is specificity / (1 - sensitivity): the reciprocal."""
        ratio = as_interval(mirrored.ratio_interval(weigh(table), tail), table)
        found = ratio.weaknesses
        if found is not None:
            below, above = np.uint16(Weakness.OPEN_BELOW), np.uint16(Weakness.OPEN_ABOVE)
            swapped = marked(found & below > 0, Weakness.OPEN_ABOVE)
            found = (
                found & ~(below | above) | swapped | marked(found & above > 0, Weakness.OPEN_BELOW)
            )
        return Interval(1 / ratio.estimate, 1 / ratio.upper, 1 / ratio.lower, found)

    positive = Measure(
        name="lr_positive",
        solve=lambda table: method.ratio_interval(weigh(table), tail),
        method=method,
        design="known",
        bounds=(0.0, np.inf),
        blocked_by=UNREADABLE | EMPTY_GROUP,
        why_undefined="nobody tested positive",
        advice=_registry.fallback(method, "known"),
    )
    why = "nobody tested negative"
    return [
        positive,
        replace(positive, name="lr_negative", solve=negative, mirrored=True, why_undefined=why),
    ]


def _needing_verified(measure: Measure) -> Measure:
    return replace(measure, blocked_by=measure.blocked_by | EMPTY_GROUP | Gap.NONE_VERIFIED)


def _kappa(table: Table, tail: float) -> Interval:
    """Cohen's kappa, with the large-sample variance of Fleiss, Cohen and Everitt (1969)."""
    total = table.cases + table.controls
    a, c, b, d = (cell / total for cell in (table.tp, table.fn, table.fp, table.tn))
    chance_disagreement = (a + b) * (b + d) + (a + c) * (c + d)
    kappa = 2 * (a * d - b * c) / chance_disagreement
    short = (b + c) / chance_disagreement  # 1 - kappa
    # Each cell's influence on kappa; the variance is theirs over the cells.
    influence = np.array(
        [1 - (2 * a + b + c) * short, 1 - (2 * d + b + c) * short]
        + [-(a + d + 2 * other) * short for other in (c, b)]
    )
    shares = np.array([a, d, b, c])
    influence -= (shares * influence).sum(axis=0)
    margin = z_score(tail) * np.sqrt((shares * influence**2).sum(axis=0) / total)
    return Interval(
        kappa, kappa - margin / chance_disagreement, kappa + margin / chance_disagreement
    )
