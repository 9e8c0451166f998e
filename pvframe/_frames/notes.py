"""Notes: remarks on some rows, joined into words once for each distinct combination."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array


class Note(NamedTuple):
    rows: Array
    # Each of those rows' place in `texts`.
    places: Array
    texts: Sequence[str]
    # The measures that it is about, for the long layout; none stands for all.
    about: Collection[str] = ()


def note_where(where: Array, text: str, about: Collection[str] = ()) -> Note:
    rows = np.flatnonzero(where)
    return Note(rows, np.zeros(len(rows), np.intp), [text], about)


def note_by_key(
    rows: Array, keys: Array, words: Callable[[Any], str], about: Collection[str] = ()
) -> Note:
    """A remark whose words follow from each row's key."""
    places, distinct = pd.factorize(keys, size_hint=64)
    return Note(rows, places, [words(key) for key in distinct.tolist()], about)


def note_by_row(texts: Sequence[str]) -> Note:
    return Note(np.arange(len(texts)), np.arange(len(texts)), texts)


def repeated(one: Note, times: int) -> Note:
    """For a frame in which each row has become this many."""
    rows = (one.rows[:, None] * times + np.arange(times)).ravel()
    return one._replace(rows=rows, places=one.places.repeat(times))


def among(one: Note, rows: Array) -> Note:
    """For a frame of these rows alone, none of which repeats."""
    places = pd.Index(rows).get_indexer(pd.Index(one.rows))
    return one._replace(rows=places[places >= 0], places=one.places[places >= 0])


def note_column(length: int, notes: Iterable[Note]) -> pd.Categorical:
    """Categories come in order of first use, so that partitions add up to the whole frame's."""
    notes = [one for one in notes if len(one.rows)]
    noted = np.zeros(length, bool)
    for one in notes:
        noted[one.rows] = True
    rows = np.flatnonzero(noted)
    texts, places = [""], np.zeros(len(rows), np.intp)
    for one in notes:
        among = one.rows if len(rows) == length else np.searchsorted(rows, one.rows)
        found, pairs = pd.factorize(places[among] * len(one.texts) + one.places, size_hint=64)
        places[among] = len(texts) + found
        for old, new in zip(*np.divmod(pairs, len(one.texts)), strict=True):
            texts.append("; ".join(filter(None, (texts[old], one.texts[new]))))
    found, used = pd.factorize(places, size_hint=64)
    numbers, categories = pd.factorize(np.array(["", *(texts[at] for at in used)], object))
    codes = np.zeros(length, np.min_scalar_type(-len(categories) - 1))
    codes[rows] = numbers[1:][found]
    return categorical(codes, categories)


@lru_cache(maxsize=256)
def _dtype(categories: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(categories))


def categorical(codes: Array, categories: Iterable[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=_dtype(tuple(categories)), validate=False)
