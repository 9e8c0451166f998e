"""What a method receives and returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntFlag, auto

import numpy as np

from pvframe._core.numerics import Array

_NONE = np.empty(0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A block of 2x2 tables, as float arrays with one element per row.

    A method computes the PPV of each. For the NPV it is handed the mirrored tables.

    Parameters
    ----------
    tp, fn, fp, tn, cases, controls : ndarray
        The counts. Outside a cohort, `cases` and `controls` are above 0.
    prior_odds : ndarray
        With a known prevalence p, ``p / (1 - p)``: finite and above 0. Otherwise empty.
    prevalence_cases, prevalence_controls : ndarray
        With a sampled prevalence, that sample's counts. Otherwise empty.

    See Also
    --------
    Method.interval : Computes the PPV and its confidence interval from a table.

    Examples
    --------
    >>> import numpy as np
    >>> from pvframe import methods
    >>> counts = {"tp": 31, "fn": 3, "fp": 12, "tn": 32, "cases": 34, "controls": 44}
    >>> table = methods.Table(**{name: np.array([n], float) for name, n in counts.items()})
    >>> (table.tp / table.cases).round(3)
    array([0.912])
    """

    tp: Array
    fn: Array
    fp: Array
    tn: Array
    cases: Array
    controls: Array
    prior_odds: Array = field(default_factory=lambda: _NONE)
    prevalence_cases: Array = field(default_factory=lambda: _NONE)
    prevalence_controls: Array = field(default_factory=lambda: _NONE)
    _unverified_positives: Array = field(default_factory=lambda: _NONE, repr=False)
    _unverified_negatives: Array = field(default_factory=lambda: _NONE, repr=False)
    _stated_sensitivity: Array = field(default_factory=lambda: _NONE, repr=False)
    # What the tail is divided by; and by row, the design effects in the order of their roles.
    _n_comparisons: Array = field(default_factory=lambda: _NONE, repr=False)
    _design_effects: Array = field(default_factory=lambda: _NONE, repr=False)
    _columns: Mapping[str, Array] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.tp)

    def __getitem__(self, rows: Array | slice) -> "Table":
        columns = {name: values[rows] for name, values in self._columns.items()}
        arrays = {
            name: values[rows] if len(values) else values
            for name, values in vars(self).items()
            if name != "_columns"
        }
        return Table(**arrays, _columns=columns)

    def _column(self, name: str) -> Array:
        """A column of the user's frame that a prior names."""
        return self._columns[name]

    def _mirrored(self) -> "Table":
        effects = self._design_effects
        return Table(
            tp=self.tn,
            fn=self.fp,
            fp=self.fn,
            tn=self.tp,
            cases=self.controls,
            controls=self.cases,
            prior_odds=1 / self.prior_odds,
            prevalence_cases=self.prevalence_controls,
            prevalence_controls=self.prevalence_cases,
            _unverified_positives=self._unverified_negatives,
            _unverified_negatives=self._unverified_positives,
            _n_comparisons=self._n_comparisons,
            _design_effects=effects[:, [1, 0, 3, 2]] if len(effects) else effects,
            _columns=self._columns,
        )


class IntervalFlag(IntFlag):
    """What a row's note may have to say about one measure."""

    NO_ESTIMATE = auto()
    NO_LIMITS = auto()
    INEXACT = auto()
    SWITCHED = auto()
    OPEN_BELOW = auto()
    OPEN_ABOVE = auto()
    ZERO_WIDTH = auto()
    OUTSIDE = auto()
    CLIPPED = auto()
    OUT_OF_RANGE = auto()


@dataclass(frozen=True, eq=False)
class Interval:
    """Unpacks as ``estimate, lower, upper``, and may carry the method's own warnings."""

    estimate: Array
    lower: Array
    upper: Array
    flags: Array | None = None

    def __iter__(self) -> Iterator[Array]:
        return iter((self.estimate, self.lower, self.upper))

    def __getitem__(self, rows: Array | slice) -> "Interval":
        flags = None if self.flags is None else self.flags[rows]
        return Interval(self.estimate[rows], self.lower[rows], self.upper[rows], flags)


def flagged(where: Array, weakness: IntervalFlag) -> Array:
    return np.asarray(where * np.uint16(weakness))
