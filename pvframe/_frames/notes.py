"""Notes on rows. Their texts are joined once for each distinct combination, not for each row."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array


class Note(NamedTuple):
    rows: Array
    # For each of those rows, the index of its text in `texts`.
    codes: Array
    texts: Sequence[str]
    # The measures that it is about, for the long layout; if empty, it is about all.
    about: Collection[str] = ()


def note_where(mask: Array, text: str, about: Collection[str] = ()) -> Note:
    rows = np.flatnonzero(mask)
    return Note(rows, np.zeros(len(rows), np.intp), [text], about)


def note_by_key(
    rows: Array, keys: Array, text_for: Callable[[Any], str], about: Collection[str] = ()
) -> Note:
    """A note whose text depends on each row's key."""
    codes, distinct = pd.factorize(keys, size_hint=64)
    return Note(rows, codes, [text_for(key) for key in distinct.tolist()], about)


def note_by_row(texts: Sequence[str]) -> Note:
    return Note(np.arange(len(texts)), np.arange(len(texts)), texts)


def split_notes(column: "pd.Series[Any]") -> list[Note]:
    """The reverse of `note_column`: each row's first notes, its second ones, and so on."""
    codes, texts = pd.factorize(column.astype("string").fillna(""))
    notes = []
    for parts in zip_longest(*(text.split("; ") for text in texts), fillvalue=""):
        rows = np.flatnonzero(np.array(list(map(bool, parts)))[codes])
        notes.append(Note(rows, codes[rows], parts))
    return notes


def only_where(note: Note, mask: Array) -> Note:
    kept = mask[note.rows]
    return note._replace(rows=note.rows[kept], codes=note.codes[kept])


def repeated(note: Note, times: int) -> Note:
    """For a frame in which each row has become this many."""
    rows = (note.rows[:, None] * times + np.arange(times)).ravel()
    return note._replace(rows=rows, codes=note.codes.repeat(times))


def among(note: Note, rows: Array) -> Note:
    """For a frame of these rows alone, none of which repeats."""
    positions = pd.Index(rows).get_indexer(pd.Index(note.rows))
    return note._replace(rows=positions[positions >= 0], codes=note.codes[positions >= 0])


def note_column(length: int, notes: Iterable[Note]) -> pd.Categorical:
    """Categories come in order of first use, so that partitions add up to the whole frame's."""
    notes = [note for note in notes if len(note.rows)]
    has_note = np.zeros(length, bool)
    for note in notes:
        has_note[note.rows] = True
    rows = np.flatnonzero(has_note)
    texts, text_codes = [""], np.zeros(len(rows), np.intp)
    for note in notes:
        positions = note.rows if len(rows) == length else np.searchsorted(rows, note.rows)
        new_codes, pairs = pd.factorize(
            text_codes[positions] * len(note.texts) + note.codes, size_hint=64
        )
        text_codes[positions] = len(texts) + new_codes
        for old, new in zip(*np.divmod(pairs, len(note.texts)), strict=True):
            texts.append("; ".join(filter(None, (texts[old], note.texts[new]))))
    new_codes, used = pd.factorize(text_codes, size_hint=64)
    category_codes, categories = pd.factorize(
        np.array(["", *(texts[code] for code in used)], object)
    )
    codes = np.zeros(length, np.min_scalar_type(-len(categories) - 1))
    codes[rows] = category_codes[1:][new_codes]
    return categorical(codes, categories)


@lru_cache(maxsize=256)
def _dtype(categories: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(categories))


def categorical(codes: Array, categories: Iterable[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=_dtype(tuple(categories)), validate=False)
