"""Run the verbs on rows of counts, whether typed in or counted from subjects."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import percent
from pvframe._display.report.estimates import Estimates
from pvframe._display.report.request import Request
from pvframe._frames import registry
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import ColumnReader, reader_for
from pvframe._frames.inputs.roles import DESIGN_EFFECTS, RATES
from pvframe._frames.notes import split_notes
from pvframe._frames.results import recover
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._stats.expected_counts import cohort_prevalence, with_indeterminate
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.agreement import agreement
from pvframe._verbs.ci import HANDLING, ci
from pvframe._verbs.findings import clear_shares, has_indeterminate
from pvframe.methods import Method, ProportionMethod, RatioMethod

SEARCH_NOTE = "cutoff_note"


@dataclass(frozen=True, kw_only=True)
class Analysis:
    frame: pd.DataFrame
    settings: Settings
    rates: Result | None
    # One for each prevalence. There may be none, and then there is no `method` either.
    predictive: list[Result]
    method: Method | None
    rate_method: Method
    ratio_method: Method

    @property
    def first(self) -> Result:
        """The result that the rows are ranked by."""
        first = self.predictive[0] if self.predictive else self.rates
        assert first is not None
        return first

    @property
    def has_prior_prevalence(self) -> bool:
        """Whether the prevalence comes from a prior distribution alone, with no sample."""
        if self.first.design != "sampled":
            return False
        has_values = ~np.isnan(self.first.first_method.values["ppv", "estimate"])
        return bool(has_values.any() and np.isnan(self._prevalence(self.first)[has_values]).all())

    def estimates(self, rows: Array, names: list[str]) -> Estimates:
        assert self.first.tables is not None
        clear, unit = np.ones((2, 3, len(self.frame))), "people"
        if any(role in self.first.adjustments.factors for role in DESIGN_EFFECTS):
            unit = "samples"
        has_unclear = self.rates is not None and has_indeterminate(self.frame, self.settings).any()
        if has_unclear and self.first.adjustments.unverified is not None:
            unit += " with a clear result"
        else:
            clear = clear_shares(self.frame, self.settings) if has_unclear else clear
            unit += " tested"
        predictive = []
        for result in self.predictive:
            prevalence = self._prevalence(result)
            if result.design == "cohort":
                prevalence = with_indeterminate(prevalence, clear)
            predictive.append(replace(result, prevalence=prevalence).take(rows))
        where = [result.prevalence_text() for result in self.predictive]
        if self.first.design == "cohort":
            where = ["at the prevalence in the study sample"]
        elif self.has_prior_prevalence:
            where = ["at a prevalence given by a prior distribution"] * len(where)
        else:
            for i, result in enumerate(self.predictive):
                if result.design == "sampled" and result.one_prevalence is not None:
                    where[i] = f"at an estimated prevalence of {percent(result.one_prevalence, 3)}"
        are_ratios = self.method is not None and self.method._returns_likelihood_ratio("known")
        return Estimates(
            names=names,
            rates=self.rates and _with_search_notes(self.rates.take(rows)),
            predictive=predictive,
            where=where,
            are_ratios=are_ratios and self.first.design == "known",
            cells=self.first.tables.real_cells()[:, rows],
            clear=clear[..., rows],
            unit=unit,
        )

    def _prevalence(self, result: Result) -> Array:
        if result.design == "cohort" and result.tables is not None:
            return cohort_prevalence(result.tables)
        return np.broadcast_to(np.asarray(result.prevalence, float), len(result))

    def numbers(self) -> pd.DataFrame:
        """Every row's results at full precision, for each prevalence in turn."""
        if not self.predictive:
            return attach(self.first, self.settings)
        rows = self.frame
        if self.rates is not None:
            rows = attach(self.rates, replace(self.settings, record=False))
        return pd.concat(
            attach(replace(each, rows=rows), self.settings) for each in self.predictive
        )

    def differs_from_stored(self) -> bool:
        """Whether the frame holds earlier results that may differ from these."""
        pairs = (self.predictive[0] if self.predictive else None, PREDICTIVE), (self.rates, RATES)
        for result, measures in pairs:
            if result is None or not set(measures) <= set(result.first_method.measures):
                continue
            if not recover.has_results(self.frame, measures):
                continue
            stored = recover.result_in(self.frame, measures)
            if stored is None or not any(
                all(
                    np.allclose(
                        earlier.interval(name), result.first_method.interval(name), equal_nan=True
                    )
                    for name in earlier.measures
                )
                for earlier in stored.by_method.values()
            ):
                return True
        return False


def analyse(frame: pd.DataFrame, settings: Settings, request: Request) -> Analysis:
    design = None if request.agreement else _design(frame, settings, request)
    method = None if request.method is None else registry.find(request.method)
    rate_method: Method = registry.find(registry.DEFAULTS["cohort"])
    if isinstance(method, ProportionMethod):
        # It serves the predictive values too only in a cohort, where they are proportions.
        rate_method, method = method, method if design == "cohort" else None
    if request.rate_method is not None:
        rate_method = registry.find_of_kind(request.rate_method, ProportionMethod, "rate_method")
    ratio_method = method if isinstance(method, RatioMethod) else registry.find("gart_nam")
    predictive: list[Result] = []
    if design is not None:
        chosen = method
        for stated in reversed(request.prevalences):
            # In a list, a prevalence with limits has another default than one without.
            own_design = reader_for(frame, settings, HANDLING, stated, request.design, True)[1]
            method = chosen or registry.find(registry.DEFAULTS[own_design])
            options: dict[str, Any] = {"design": request.design, "follow_earlier": True}
            predictive.insert(0, ci(frame, settings, method, prevalence=stated, **options))
    rates = None
    try:
        if request.agreement:
            rates = agreement(frame, settings, rate_method)
        else:
            rates = accuracy(frame, settings, rate_method, ratio_method=ratio_method)
    except ValidationError:
        # A cohort's PPV needs only the positives, which give no rates.
        if design != "cohort" or len(predictive[0].read) >= 4:
            raise
    return Analysis(
        frame=frame,
        settings=settings,
        rates=rates,
        predictive=predictive,
        method=method if predictive else None,
        rate_method=rate_method,
        ratio_method=ratio_method,
    )


def _design(frame: pd.DataFrame, settings: Settings, request: Request) -> str | None:
    """Where the prevalence comes from; None if there is none."""
    stated, design = request.prevalences[0], request.design
    reader = ColumnReader(frame, settings, HANDLING, cells=())
    if stated is None and design != "cohort" and not reader.frame_has_prevalence():
        return None
    return reader_for(frame, settings, HANDLING, stated, design, follow_earlier=True)[1]


def _with_search_notes(result: Result) -> Result:
    if SEARCH_NOTE not in result.rows:
        return result
    notes = [*split_notes(result.rows[SEARCH_NOTE]), *result.first_method.notes]
    return replace(result, by_method={"": replace(result.first_method, notes=notes)})
