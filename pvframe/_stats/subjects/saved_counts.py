"""Each subject's result at saved cutoffs, and the counts of those results."""

from collections.abc import Hashable, Iterator

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects import counting, markers
from pvframe._stats.subjects.cell_counter import CellCounter
from pvframe._stats.subjects.coding import INDETERMINATE, MISSING
from pvframe._stats.subjects.markers import MarkerBlock
from pvframe._stats.subjects.matching import positions_among
from pvframe._stats.subjects.read_subjects import Subjects
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs, Tests

# pandas.read_csv may move a number's last digits this far.
_PARSING_ERROR = 1e-13


def result_codes(
    saved: SavedCutoffs, subjects: Subjects, tests: Tests
) -> Iterator[tuple[Array, Array]]:
    """Some tests at a time, with each subject's result."""
    by_test = subjects.with_markers(tests.markers)
    is_result = saved.is_result[tests.rows].any(axis=1)
    for batch in markers.batches(by_test, np.flatnonzero(is_result), "results"):
        block = markers.read(by_test, batch, "results")
        yield batch, counting.results_at(block, np.ones(1), ">=")
    cutoffs = np.append(saved.table["cutoff"].to_numpy(object, na_value=np.nan), np.nan)
    signs = np.append(saved.table["direction"].to_numpy(object, na_value=">="), ">=")
    is_rising, is_inclusive = np.isin(signs, (">=", ">")), np.isin(signs, (">=", "<="))
    stratum = subjects.stratum if len(subjects.keys) > 1 else np.zeros(1, np.intp)
    for batch in markers.batches(by_test, np.flatnonzero(~is_result), "ordered"):
        block, rows = markers.read(by_test, batch, "ordered"), tests.rows[batch]
        encode_cutoffs = _on_scale(block, cutoffs[rows].ravel(), by_test.names[batch[0]])
        cutoff, rows = encode_cutoffs.reshape(rows.shape)[:, stratum], rows[:, stratum]
        is_tie = _ties(block.values, cutoff, subjects.stratum)
        is_beyond = np.where(is_rising[rows], block.values > cutoff, block.values < cutoff)
        codes = np.where(is_tie, is_inclusive[rows], is_beyond).view(np.uint8)
        codes[block.values != block.values] = MISSING
        if block.indeterminate is not None:
            codes[block.indeterminate] = INDETERMINATE
        yield batch, codes


def count_saved(
    saved: SavedCutoffs, subjects: Subjects, tests: Tests, counter: CellCounter
) -> dict[str, Array]:
    """Each column of the tables, indexed by test and stratum."""
    batches, parts = [], []
    for batch, codes in result_codes(saved, subjects, tests):
        batches.append(batch)
        parts.append(counter.columns(counting.count_results(codes, counter.classes)))
    order = np.argsort(np.concatenate(batches))
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def _on_scale(block: MarkerBlock, cutoffs: Array, name: Hashable) -> Array:
    """A file that holds both grades and numbers gives them all back as text."""
    if block.grades is not None:
        positions = positions_among(cutoffs, block.grades)
        return block.encode_cutoffs(
            np.where(positions < 0, cutoffs, block.grades.to_numpy(object)[positions]), name
        )
    try:
        return block.encode_cutoffs(cutoffs.astype(float), name)
    except ValueError:
        return block.encode_cutoffs(cutoffs, name)  # which raises, with the fix


def _ties(values: Array, cutoff: Array, stratum: Array) -> Array:
    """Where a value equals its cutoff; or nearly does, in a stratum where none is equal."""
    is_tie: Array = values == cutoff
    with np.errstate(invalid="ignore"):
        is_near = np.abs(values - cutoff) < _PARSING_ERROR * np.abs(cutoff)
    if (is_near & ~is_tie).any():
        key = np.arange(len(values))[:, None] * (stratum.max() + 1) + stratum
        is_tie[is_near] |= ~np.isin(key[is_near], key[is_tie])
    return is_tie
