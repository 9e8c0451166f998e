"""A frame as CSV. Arrow spells the numbers; its own writer would quote every text."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.formula_escape import guarded
from pvframe._files.writing.flat import flat
from pvframe._files.writing.render import TEXT, as_bytes, in_blocks, joined, text_of, whole
from pvframe._inputs.roles import role_of

_ORDINARY_NAME = re.compile(r"[^\W\d](?:[\w ()%.+/:-]*[\w()%.+])?")


def chunks(frame: pd.DataFrame, for_excel: bool = False) -> Iterator[bytes | memoryview]:
    """Excel needs a byte-order mark to see UTF-8; other programs do best without one."""
    frame = flat(frame)
    names = guarded(pa.array(list(frame.columns), TEXT))
    texts: list[Any] = []
    spellers = [_speller(column, texts) for _, column in frame.items()]
    is_odd = _could_be_misread(frame) or any(_any(one, r"[\x00-\x1f]") for one in texts)
    if for_excel and not all(
        pc.all(pc.string_is_ascii(one)).as_py() is not False for one in [names, *texts]
    ):
        yield codecs.BOM_UTF8
    # A header in quotes tells `read_table` to take the file as it stands.
    yield (",".join(_quoted(names, "" if is_odd else None).to_pylist()) + "\n").encode()

    def render(rows: slice) -> memoryview:
        cells = [pc.fill_null(spell(rows), "") for spell in spellers]
        return as_bytes(joined([*cells[:-1], joined([cells[-1], "\n"])], ","))

    yield from in_blocks(render, len(frame) if spellers else 0, frame.shape[1])


def _could_be_misread(frame: pd.DataFrame) -> bool:
    """Its header might pass for data, or its last row for a footnote."""
    if frame.shape[1] < 2 or not all(map(_ORDINARY_NAME.fullmatch, frame.columns)):
        return True
    roles = [at for at, name in enumerate(frame.columns) if role_of(name)]
    if len(frame) == 0:
        return len(roles) < 2
    return (
        not frame.iloc[-1:, roles or slice(1, None)].select_dtypes("number").notna().any(axis=None)
    )


def _any(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _quoted(texts: Any, pattern: str | None = None) -> Any:
    needed = pc.match_substring_regex(texts, '[,"\r\n]|^ ' if pattern is None else pattern)
    if not pc.any(needed).as_py():
        return texts
    return pc.if_else(needed, joined(['"', pc.replace_substring(texts, '"', '""'), '"']), texts)


def _speller(column: "pd.Series[Any]", texts: list[Any]) -> Callable[[slice], Any]:
    """What turns a block of this column into text. Any words that it holds are added to `texts`."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = pd.Series(column.cat.categories, name=column.name)
        words = whole(_speller(categories, texts)(slice(0, len(categories))))
        codes = column.cat.codes.to_numpy()
        return lambda rows: words.take(pa.array(codes[rows], mask=codes[rows] < 0))
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        # A count beside a missing one is a float only to pandas.
        if all(_are_whole(part) for part in (values[:100], values)):
            return lambda rows: pa.array(values[rows], from_pandas=True).cast("int64").cast(TEXT)
        return lambda rows: _fractions(values[rows])
    if column.dtype.kind in "iu" and not isinstance(column.dtype, pd.SparseDtype):
        numbers = pa.array(column)
        return lambda rows: whole(numbers[rows].cast(TEXT))
    spelled = text_of(column)
    if column.dtype.kind in "bM":
        return lambda rows: whole(spelled[rows])
    texts.append(spelled)
    return lambda rows: _quoted(guarded(whole(spelled[rows])))


def _are_whole(values: np.ndarray) -> bool:
    return bool((np.isnan(values) | ((np.abs(values) < 1e15) & (values == np.rint(values)))).all())


def _fractions(values: np.ndarray) -> Any:
    """The shortest text that reads back the same. A whole number keeps its point, as in Python."""
    texts = pa.array(values, from_pandas=True).cast(TEXT)
    if len(rows := np.flatnonzero(values == np.rint(values))):
        distinct, places = np.unique(values[rows], return_inverse=True)
        pointed = pa.array(map(repr, distinct.tolist()), TEXT).take(places)
        texts = pc.replace_with_mask(texts, pa.array(values == np.rint(values)), pointed)
    return texts
