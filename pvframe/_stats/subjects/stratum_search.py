"""The search for cutoffs in one stratum, with their counts and cross-validated rates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._stats.subjects import counting, cross_validation, cutoff_search
from pvframe._stats.subjects.cell_counter import cell_counter_for
from pvframe._stats.subjects.coding import POSITIVE
from pvframe._stats.subjects.cutoff_search import CutoffRule
from pvframe._stats.subjects.markers import MarkerBlock
from pvframe._stats.subjects.read_subjects import (
    CASE,
    Subjects,
)

# Making this frame takes as long as searching a small stratum.
_ONE_STRATUM = pd.DataFrame(index=range(1))


class StratumSearch:
    def __init__(
        self, subjects: Subjects, number: int, folds: int | None, seed: int, clusters: Array | None
    ) -> None:
        self._verified = subjects.verified_in(number)
        self._is_case = subjects.status[self._verified] == CASE
        self._weights = None if subjects.weights is None else subjects.weights[self._verified]
        self._held_out = None
        if folds is not None and clusters is not None:
            # A subject's samples are held out together.
            _, subject = np.unique(clusters[self._verified], return_inverse=True)
            has_case = np.bincount(subject, self._is_case) > 0
            held_out = cross_validation.assign_folds(has_case, None, folds, seed)[:, subject]
            self._held_out = held_out if self._weights is None else held_out * self._weights
        elif folds is not None:
            self._held_out = cross_validation.assign_folds(
                self._is_case, self._weights, folds, seed
            )
        self._rows = rows = subjects.members_of(number)
        stratum_subjects = replace(
            subjects,
            keys=_ONE_STRATUM,
            stratum=np.zeros(len(rows), np.intp),
            status=subjects.status[rows],
            is_left_out=None if subjects.is_left_out is None else subjects.is_left_out[rows],
            weights=None if subjects.weights is None else subjects.weights[rows],
        )
        self._tally = cell_counter_for(stratum_subjects)

    def search(self, block: MarkerBlock, directions: Array, rule: CutoffRule) -> dict[str, Array]:
        values = block.of(self._verified).values
        choice = cutoff_search.choose(values, self._is_case, self._weights, directions, rule)
        stratum_block = block.of(self._rows)
        codes = counting.results_at(stratum_block, choice.cutoff, ">=")
        if len(falling := np.flatnonzero(~choice.rising)):
            below = stratum_block.values[falling] <= choice.cutoff[falling, None]
            codes[falling] = np.where(codes[falling] > POSITIVE, codes[falling], below)
        counts = self._tally.columns(counting.count_results(codes, self._tally.classes))
        columns = {
            **choice._asdict(),
            "cutoff": block.decode_cutoffs(choice.cutoff),
            **{name: counted[:, 0] for name, counted in counts.items()},
            "effective_cutoffs": cutoff_search.effective_cutoffs(choice, directions, rule),
        }
        if self._held_out is not None:
            rates = cross_validation.held_out_rates(
                values, self._is_case, self._held_out, directions, rule
            )
            columns["sensitivity_cross_validated"], columns["specificity_cross_validated"] = rates
        return columns
