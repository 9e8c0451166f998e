"""The three kinds of method."""

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar, Self

import numpy as np

from pvframe import _prior
from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array
from pvframe.methods._table import Interval, Table

DEFAULT_BLOCK_ROWS = 1 << 16

PARAMETERS = {
    "table": """Table
        A block of 2x2 tables.""",
    "tail": """float
        The probability outside each limit: 0.025 for a two-sided 95% confidence interval.""",
    "continuity": """bool, default False
        Add 0.5 to each cell of the table, which moves the estimate too.""",
}


class Method(ABC):
    """Confidence limits for a predictive value; the base class of all methods.

    Subclass it, or one of its two children, to add your own.

    Attributes
    ----------
    name : str
        The label in results. By default, the class's name in snake case.
    designs : tuple of str
        Where the prevalence may come from: ``"known"``, ``"sampled"``, ``"cohort"``.
    source : str
        The citation.

    See Also
    --------
    RatioMethod : The base class for methods that bound the likelihood ratio.
    ProportionMethod : The base class for methods that bound a single proportion.

    Notes
    -----
    A method is written for the PPV alone, on whole arrays. It may run on several threads at once,
    and must not change the arrays it is given.

    Examples
    --------
    >>> from pvframe import methods
    >>> class OneTenthEitherWay(methods.Method):
    ...     def interval(self, table, tail):
    ...         odds = table.prior_odds * (table.tp / table.cases) / (table.fp / table.controls)
    ...         ppv = odds / (1 + odds)
    ...         return ppv, ppv - 0.1, ppv + 0.1
    >>> OneTenthEitherWay.name
    'one_tenth_either_way'
    """

    name: ClassVar[str]
    designs: ClassVar[tuple[str, ...]] = ("known",)
    source: ClassVar[str] = ""

    # A costly method runs once per distinct table.
    _deduplicate_tables: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()

    @abstractmethod
    @documented(PARAMETERS)
    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        """Compute the PPV and its confidence limits for each table.

        Returns
        -------
        iterable of ndarray
            The estimate, the lower limit and the upper limit; NaN where there is none.

        See Also
        --------
        pvframe.PredictiveValues.ci : Validate a frame, and call this for the PPV and the NPV.

        Examples
        --------
        >>> import numpy as np
        >>> from pvframe import methods
        >>> counts = {"tp": 31, "fn": 3, "fp": 12, "tn": 32, "cases": 34, "controls": 44}
        >>> arrays = {name: np.array([count], float) for name, count in counts.items()}
        >>> table = methods.Table(**arrays, prior_odds=np.array([0.07 / 0.93]))
        >>> np.concatenate(list(methods.Logit().interval(table, 0.025))).round(4)
        array([0.201 , 0.1331, 0.2919])
        """

    def _options(self) -> Iterator[tuple[str, object, object]]:
        """Each option's name, value and default."""
        if dataclasses.is_dataclass(self):
            for option in dataclasses.fields(self):
                yield option.name, getattr(self, option.name), option.default

    def _rows_per_block(self, design: str | None) -> int:
        """Few enough rows to stay in cache and let Ctrl-C through, but enough for threads."""
        return DEFAULT_BLOCK_ROWS

    def _is_slow(self, design: str | None) -> bool:
        """Whether a table takes it a good part of a millisecond."""
        return self._rows_per_block(design) <= 1 << 10

    def _mirrored(self) -> Self:
        """The method to use on mirrored tables. Only priors make it differ."""
        return self

    def _returns_likelihood_ratio(self, design: str | None) -> bool:
        """Whether the limits are those of the likelihood ratio, times the prior odds."""
        return False


class RatioMethod(Method):
    """A method that finds confidence limits for the likelihood ratio.

    A subclass defines `ratio_interval`, and then serves for likelihood ratios as well as for
    predictive values at a known prevalence.

    See Also
    --------
    Method : The base class, with the attributes that a subclass may set.

    Notes
    -----
    Bayes' theorem turns the likelihood ratio R, and each of its limits, into a predictive value
    at the prevalence p0::

        PPV = R p0 / (R p0 + 1 - p0)

    Examples
    --------
    >>> from pvframe import methods
    >>> isinstance(methods.GartNam(), methods.RatioMethod)
    True
    """

    @abstractmethod
    @documented(PARAMETERS)
    def ratio_interval(self, table: Table, tail: float) -> Iterable[Array]:
        """Compute ``(tp / cases) / (fp / controls)`` and its limits, from the counts alone.

        Returns
        -------
        iterable of ndarray
            The estimate, the lower limit and the upper limit; NaN where there is none.

        See Also
        --------
        Method.interval : The same for the PPV.

        Examples
        --------
        >>> import numpy as np
        >>> from pvframe import methods
        >>> counts = {"tp": 31, "fn": 3, "fp": 12, "tn": 32, "cases": 34, "controls": 44}
        >>> arrays = {name: np.array([count], float) for name, count in counts.items()}
        >>> interval = methods.Logit().ratio_interval(methods.Table(**arrays), 0.025)
        >>> np.concatenate(list(interval)).round(2)
        array([3.34, 2.04, 5.48])
        """

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        ratio = as_interval(self.ratio_interval(table, tail), table)
        estimate, lower, upper = (1 / (1 + 1 / table.prior_odds / values) for values in ratio)
        return Interval(estimate, lower, upper, ratio.flags)

    def _returns_likelihood_ratio(self, design: str | None) -> bool:
        return design != "sampled"


class ProportionMethod(Method):
    """A method that finds confidence limits for a single proportion.

    A subclass defines `proportion_interval`, and then serves for a sensitivity or a specificity as
    well as for a cohort's predictive values.

    See Also
    --------
    Method : The base class, with the attributes that a subclass may set.

    Notes
    -----
    A cohort has the prevalence of its population, so that ``PPV = tp / (tp + fp)``.

    Examples
    --------
    >>> from pvframe import methods
    >>> isinstance(methods.Wilson(), methods.ProportionMethod)
    True
    """

    designs = ("cohort",)

    @abstractmethod
    @documented(PARAMETERS)
    def proportion_interval(self, events: Array, others: Array, tail: float) -> Iterable[Array]:
        """Compute ``events / (events + others)`` and its confidence limits.

        Parameters
        ----------
        events, others : ndarray
            The counts with and without the event, as floats.

        Returns
        -------
        iterable of ndarray
            The estimate, the lower limit and the upper limit; NaN where there is none.

        See Also
        --------
        Method.interval : The same for the PPV of a table.

        Examples
        --------
        >>> import numpy as np
        >>> from pvframe import methods
        >>> events, others = np.array([10.0]), np.array([2.0])
        >>> interval = methods.Wilson().proportion_interval(events, others, 0.025)
        >>> np.concatenate(list(interval)).round(3)
        array([0.833, 0.552, 0.953])
        """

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


def as_interval(result: Iterable[Array], table: Table) -> Interval:
    """What a method returned, which may be a user's own, checked against its table."""
    if isinstance(result, Interval):
        return result
    arrays = [np.asarray(values, dtype=float) for values in result]
    if len(arrays) != 3 or any(values.shape not in ((), (len(table),)) for values in arrays):
        raise ValueError(
            "A method must return three arrays (estimate, lower, upper) with one value per row; "
            f"for {len(table)} rows it returned shapes {[values.shape for values in arrays]}."
        )
    return Interval(*(np.broadcast_to(values, len(table)) for values in arrays))


def likelihood_ratio(table: Table) -> Array:
    """R = (tp / cases) / (fp / controls)."""
    ratio: Array = table.tp * table.controls
    ratio /= table.fp * table.cases
    return ratio


def log_ratio_variance(table: Table) -> Array:
    """The delta method's variance of log R; equation 8 of Mercaldo, Lau and Zhou (2007).

    var(log R) = q1/(n1 p1) + q2/(n2 p2) = fn/(tp cases) + tn/(fp controls)
    """
    variance: Array = table.tp * table.cases
    control_term = table.fp * table.controls
    np.divide(table.fn, variance, out=variance)
    variance += np.divide(table.tn, control_term, out=control_term)
    return variance


def padded(table: Table, amount: float) -> Table:
    """The table with `amount` added to each cell."""
    if not amount:
        return table
    cells = {cell: getattr(table, cell) + amount for cell in ("tp", "fn", "fp", "tn")}
    return dataclasses.replace(
        table, **cells, cases=table.cases + 2 * amount, controls=table.controls + 2 * amount
    )
