"""Find the rows that are copies of one study: for another measure, or at another prevalence.

No column records them, because users also make them with a concat or a cross join. Copies agree in
all that describes the study, and differ in their variant: the measure and method, or the
prevalence. Two studies that happen to have the same counts share every variant, and so stay two.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Columns
from pvframe._frames.inputs.roles import COUNTS, RATES, Roles

_RESULT = re.compile(
    r"(ppv|npv|expected_([tf][pn]|indeterminate))(_|$)|"
    r"goal_|(note|method|result|estimate|lower|upper)$"
)
# Below this share of a full grid of studies by prevalences, equal counts are taken as chance.
_LEAST_SHARE_OF_GRID = 0.25


class Copies(NamedTuple):
    """Where a row repeats an earlier one."""

    of_measure: Array
    of_prevalence: Array
    # Whether every study stands at every prevalence, and was not just typed in twice.
    is_full_grid: bool

    @property
    def either(self) -> Array:
        return np.asarray(self.of_measure | self.of_prevalence)


def find_copies(frame: pd.DataFrame, roles: Roles, keys: Iterable[Array] = ()) -> Copies:
    """`keys` are further codes that tell rows apart, such as their group and study."""
    names = [str(name) for name in frame.columns.tolist()]
    measures = _long_layout_columns(names)
    prevalences = [
        *roles.candidates.get("prevalence", ()),
        *(position for position, name in enumerate(names) if name.endswith("_prevalence")),
    ]
    estimates = [position for position, name in enumerate(names) if name == "ppv_estimate"]
    no_rows = np.zeros(len(frame), bool)
    if len(frame) < 2 or not (measures or prevalences or estimates):
        return Copies(no_rows, no_rows, False)
    measure, prevalence = _codes(frame, measures), _codes(frame, prevalences)
    if not (measure.any() or prevalence.any() or (estimates and not prevalences)):
        return Copies(no_rows, no_rows, False)

    describing = _describing_columns(frame, names, roles, {*measures, *prevalences}, prevalence)
    labels = [] if frame.index.dtype.kind in "iu" else [_factorized(frame.index.to_flat_index())]
    study = _codes(frame, describing, [*keys, *labels])
    of_measure = _repeated(_combined([study, prevalence]), measure)
    if estimates and not prevalences:
        # The prevalence was not recorded, but equal counts with another PPV show it.
        ppv = pd.Series(_codes(frame, estimates))
        prevalence = ppv.groupby(study).rank(method="dense").to_numpy(np.intp)

    study, prevalence = study[~of_measure], prevalence[~of_measure]
    n_prevalences = pd.Series(prevalence).groupby(study).nunique()
    share_of_grid = n_prevalences.mean() / len(pd.unique(prevalence))
    n_repeated = int((n_prevalences > 1).sum())
    is_more_than_chance = n_repeated > 1 or (
        n_repeated == 1 and not frame.index[~of_measure].is_unique
    )
    of_prevalence = no_rows.copy()
    if (is_more_than_chance or len(n_prevalences) == 1) and share_of_grid > _LEAST_SHARE_OF_GRID:
        of_prevalence[~of_measure] = _repeated(study, prevalence)
    return Copies(of_measure, of_prevalence, bool(is_more_than_chance and share_of_grid == 1))


def one_row_per_table(frame: pd.DataFrame, columns: Columns | None) -> pd.DataFrame:
    """Without the rows that the long layout added."""
    is_copy = find_copies(frame, Roles(frame.columns, columns)).of_measure
    return frame.loc[~is_copy] if is_copy.any() else frame


def _long_layout_columns(names: Sequence[str]) -> list[int]:
    prefixes = (name.removesuffix("measure") for name in names if name.endswith("measure"))
    return [
        names.index(prefix + name)
        for prefix in prefixes
        if prefix + "method" in names and prefix + "note" in names
        for name in ("measure", "method")
    ]


def _describing_columns(
    frame: pd.DataFrame, names: Sequence[str], roles: Roles, variants: set[int], prevalence: Array
) -> list[int]:
    """The counts and labels. Other columns that were added after the copying may follow from it."""
    counts = [position for role in (*COUNTS, *RATES) for position in roles.candidates.get(role, ())]
    first_added = min(
        (position for position in variants if position > max(counts, default=-1)),
        default=len(names),
    )

    def is_label(position: int) -> bool:
        if frame.dtypes.iloc[position].kind != "O":
            return False
        is_constant_within_prevalence = (
            _codes(frame, [position], [prevalence]).max() == prevalence.max()
        )
        return not is_constant_within_prevalence

    others = (
        position
        for position, name in enumerate(names)
        if position not in variants and not _RESULT.search(name)
    )
    return [
        *counts,
        *(position for position in others if position < first_added or is_label(position)),
    ]


def _repeated(study: Array, variant: Array) -> Array:
    """Mark all but the first variant of each study. A variant that recurs starts a new study."""
    occurrence = pd.Series(study).groupby([study, variant]).cumcount().to_numpy()
    return pd.Series(_combined([study, occurrence])).duplicated().to_numpy()


def _codes(frame: pd.DataFrame, positions: Iterable[int], others: Iterable[Array] = ()) -> Array:
    """A number from 0 up for each distinct row of these columns."""
    columns = (_factorized(frame.iloc[:, position]) for position in positions)
    return _combined([np.zeros(len(frame), np.intp), *columns, *others])


def _factorized(values: "pd.Series[Any] | pd.Index[Any]") -> Array:
    # A cell may hold a list, which cannot be hashed.
    hashable = values.astype(str) if values.dtype == object else values
    return pd.factorize(hashable)[0] + 1


def _combined(codes: Sequence[Array]) -> Array:
    combined = codes[0]
    for other in codes[1:]:
        combined = pd.factorize(combined * (other.max() + 1) + other)[0]
    return combined
