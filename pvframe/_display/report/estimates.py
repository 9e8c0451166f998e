"""The results that a report's main tables show, with a row for each test or group."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results.result import MethodResult, Result

AGREEMENT = ("ppa", "npa")


@dataclass(frozen=True, kw_only=True)
class Estimates:
    names: list[str]
    # The heading over the names, and any columns that follow them.
    heading: str = "Test"
    details: Mapping[str, list[str]] = field(default_factory=dict)
    # A table with no true negatives has no rates.
    rates: Result | None
    # One result for each prevalence, each with every row's prevalence. There may be none.
    predictive: list[Result]
    # For each of those, such as "at a prevalence of 5%".
    where: list[str]
    # Whether the limits come from likelihood ratios, and so carry over to any prevalence.
    are_ratios: bool
    # Indexed by tp, fn, fp or tn; and row. They are NaN for pooled rows.
    cells: Array
    # The shares of cases and of controls with a clear result, as `expected_counts` has them. They
    # are 1 where no result was indeterminate.
    clear: Array
    # What is counted, and what is said of it in the heading of the expected results.
    unit: str = "people tested"

    def __len__(self) -> int:
        return len(self.names)

    @property
    def first(self) -> Result:
        return self.predictive[0] if self.rates is None else self.rates

    @property
    def has_indeterminate(self) -> Array:
        return np.asarray((self.clear[:, 0] < 1).any(axis=0))

    @property
    def rate_measures(self) -> tuple[str, ...]:
        if self.rates is None:
            return ()
        return AGREEMENT if self.rates.family == "agreement" else RATES

    def take(self, rows: Array) -> Self:
        return replace(
            self,
            names=[self.names[row] for row in rows],
            details={name: [texts[row] for row in rows] for name, texts in self.details.items()},
            rates=self.rates and self.rates.take(rows),
            predictive=[result.take(rows) for result in self.predictive],
            cells=self.cells[..., rows],
            clear=self.clear[..., rows],
        )

    def followed_by(self, other: Self) -> Self:
        """With the rows of another analysis at the same prevalences."""
        return replace(
            self,
            names=self.names + other.names,
            rates=self.rates and other.rates and _concatenated(self.rates, other.rates),
            predictive=[*map(_concatenated, self.predictive, other.predictive)],
            cells=np.concatenate([self.cells, other.cells], axis=-1),
            clear=np.concatenate([self.clear, other.clear], axis=-1),
        )


def _concatenated(first: Result, second: Result) -> Result:
    values = {
        name: np.concatenate([column, second.first_method.values[name]])
        for name, column in first.first_method.values.items()
    }
    later_notes = [note._replace(rows=note.rows + len(first)) for note in second.first_method.notes]
    method_result = MethodResult(
        values, first.first_method.method, [*first.first_method.notes, *later_notes]
    )
    prevalence = None
    if first.prevalence is not None:
        prevalence = np.append(first.prevalence, np.asarray(second.prevalence))
    return replace(
        first,
        rows=pd.DataFrame(index=range(len(first) + len(second))),
        by_method={"": method_result},
        prevalence=prevalence,
    )


def ranked(result: Result) -> Array:
    """The rows, best first. At one prevalence, the PPV and LR+ give the same order."""
    return np.argsort(-result.first_method.values[ranking_measure(result), "lower"], kind="stable")


def ranking_measure(result: Result) -> str:
    return next(
        name for name in ("ppv", "lr_positive", "ppa") if name in result.first_method.measures
    )
