"""The three kinds of method."""

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar, Self

import numpy as np

from pvframe import _prior
from pvframe._numerics import Array
from pvframe.methods._table import Interval, Table

CHEAP_BLOCK = 1 << 16


class Method(ABC):
    """Limits for a predictive value. Subclass it, or one of its two children, to add your own.

    A method is written for the PPV alone, on whole arrays. It may run on several threads at once,
    and must not change the arrays it is given.

    Attributes
    ----------
    name : str
        The label in results. By default, the class's name in snake case.
    designs : tuple of str
        Where the prevalence may come from: ``"known"``, ``"sampled"``, ``"cohort"``.
    source : str
        The citation.
    """

    name: ClassVar[str]
    designs: ClassVar[tuple[str, ...]] = ("known",)
    source: ClassVar[str] = ""

    # A costly method runs once per distinct table.
    _costly: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()

    @abstractmethod
    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        """The PPV's estimate, lower limit and upper limit; NaN where there is none.

        `tail` is the probability outside each limit: 0.025 for a two-sided 95% interval.
        """

    def _options(self) -> Iterator[tuple[str, object, object]]:
        """Each option's name, value and default."""
        if dataclasses.is_dataclass(self):
            for option in dataclasses.fields(self):
                yield option.name, getattr(self, option.name), option.default

    def _rows_per_block(self, design: str | None) -> int:
        """Few enough to stay in cache and let Ctrl-C through; enough for threads to pay."""
        return CHEAP_BLOCK

    def _is_slow(self, design: str | None) -> bool:
        """Whether a table takes it a good part of a millisecond."""
        return self._rows_per_block(design) <= 1 << 10

    def _mirrored(self) -> Self:
        """The method to use on mirrored tables. Only priors make it differ."""
        return self

    def _is_ratio(self, design: str | None) -> bool:
        """Whether the answer is a likelihood ratio's, moved by the prior odds."""
        return False


class RatioMethod(Method):
    """Limits for the likelihood ratio, which the prior odds then turn into a predictive value."""

    @abstractmethod
    def ratio_interval(self, table: Table, tail: float) -> Iterable[Array]:
        """The estimate and limits of ``(tp / cases) / (fp / controls)``, from the counts alone."""

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        ratio = as_interval(self.ratio_interval(table, tail), table)
        estimate, lower, upper = (1 / (1 + 1 / table.prior_odds / values) for values in ratio)
        return Interval(estimate, lower, upper, ratio.weaknesses)

    def _is_ratio(self, design: str | None) -> bool:
        return design != "sampled"


class ProportionMethod(Method):
    """Limits for a single proportion, such as a cohort's ``tp`` of ``tp + fp``."""

    designs = ("cohort",)

    @abstractmethod
    def proportion_interval(self, events: Array, others: Array, tail: float) -> Iterable[Array]:
        """The estimate and limits of ``events / (events + others)``."""

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        return self.proportion_interval(table.tp, table.fp, tail)


class CheckedOptions:
    """Checks a built-in method's options against the types of their defaults."""

    _choices: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __post_init__(self) -> None:
        assert isinstance(self, Method)
        for option, value, default in self._options():
            if option in self._choices:
                valid = value in self._choices[option]
                wanted = "one of " + ", ".join(map(repr, self._choices[option]))
            elif isinstance(default, bool):
                valid, wanted = isinstance(value, bool | np.bool_), "True or False"
            else:
                valid = isinstance(value, _prior.Beta) or value is default
                wanted = "a pvframe.Beta, such as pvframe.Beta(1, 1)"
            if not valid:
                raise ValueError(
                    f"{type(self).__name__}: {option} must be {wanted}; got {value!r}."
                )


def as_interval(answer: Iterable[Array], table: Table) -> Interval:
    if isinstance(answer, Interval):
        return answer
    arrays = [np.asarray(values, dtype=float) for values in answer]
    if len(arrays) != 3 or any(values.shape not in ((), (len(table),)) for values in arrays):
        raise ValueError(
            "A method must return three arrays (estimate, lower, upper) with one value per row; "
            f"for {len(table)} rows it returned shapes {[values.shape for values in arrays]}."
        )
    return Interval(*(np.broadcast_to(values, len(table)) for values in arrays))


def likelihood_ratio(table: Table) -> Array:
    ratio: Array = table.tp * table.controls
    ratio /= table.fp * table.cases
    return ratio


def log_ratio_variance(table: Table) -> Array:
    variance: Array = table.tp * table.cases
    other = table.fp * table.controls
    np.divide(table.fn, variance, out=variance)
    variance += np.divide(table.tn, other, out=other)
    return variance


def padded(table: Table, amount: float) -> Table:
    """The table with `amount` added to each cell."""
    if not amount:
        return table
    cells = {cell: getattr(table, cell) + amount for cell in ("tp", "fn", "fp", "tn")}
    return dataclasses.replace(
        table, **cells, cases=table.cases + 2 * amount, controls=table.controls + 2 * amount
    )
