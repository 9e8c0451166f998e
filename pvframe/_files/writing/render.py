"""Columns as Arrow's text, and blocks of rows as bytes, with no loop over cells."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._engine.blocks import report_progress

TEXT = pa.large_string()
_CELLS_PER_BLOCK = 1 << 18
_THREADS = 3


def text_of(column: "pd.Series[Any]") -> Any:
    """Null where a value is missing."""
    if column.dtype == object or not isinstance(column.dtype, pd.StringDtype):
        column = column.map(_spelled, na_action="ignore") if column.dtype == object else column
        column = column.astype("string")
    try:
        return whole(pa.array(column, TEXT, from_pandas=True))
    except UnicodeError as error:
        raise ValueError(
            f"Column {column.name!r} holds {error.args[1][:40]!r}, which is no valid text."
        ) from error


def _spelled(value: object) -> str:
    """NumPy would print a long array with dots for its middle."""
    return str(value.tolist() if isinstance(value, np.ndarray) else value)


def whole(values: Any) -> Any:
    """One array that starts at its buffer's start; older Arrow releases garble any other."""
    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    return pa.concat_arrays(chunks or [pa.array([], values.type)])


def joined(pieces: Sequence[Any], between: str = "") -> Any:
    """Arrays and plain texts, row by row; null where any is."""
    given = (pa.scalar(one, TEXT) if isinstance(one, str) else one for one in [*pieces, between])
    return pc.binary_join_element_wise(*given)


def as_bytes(texts: Any) -> memoryview:
    """All the texts, one after another."""
    _, offsets, data = texts.buffers()
    start, end = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    return memoryview(data or b"")[start:end]


def in_blocks(render: Callable[[slice], memoryview], rows: int, width: int) -> Iterator[memoryview]:
    """Each block's bytes in order, while threads work on the next few."""
    step = max(_CELLS_PER_BLOCK // max(width, 1), 256)
    with ThreadPoolExecutor(_THREADS) as threads:
        pending: deque[Future[memoryview]] = deque()
        for start in range(0, rows, step):
            pending.append(threads.submit(render, slice(start, min(start + step, rows))))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
                report_progress(start / rows)
        yield from (block.result() for block in pending)
