"""Render columns as Arrow strings, and blocks of rows as bytes, with no loop over cells."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.arrow import contiguous
from pvframe._stats.engine.blocks import report_progress

STRING = pa.large_string()
_CELLS_PER_BLOCK = 1 << 18
_N_THREADS = 3


def to_strings(column: "pd.Series[Any]") -> Any:
    """Convert a column to Arrow strings, with nulls for its missing values."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        # pandas would give every row the width of the longest category.
        categories, codes = column.cat.categories, column.cat.codes.to_numpy()
        labels = to_strings(pd.Series(categories, name=column.name))
        return labels.take(pa.array(codes, mask=codes < 0))
    if not isinstance(column.dtype, pd.StringDtype):
        column = column.map(_to_text, na_action="ignore") if column.dtype == object else column
        column = column.astype("string")
    try:
        return contiguous(pa.array(column, STRING, from_pandas=True))
    except UnicodeError as error:
        raise ValueError(
            f"Column {column.name!r} holds {error.args[1][:40]!r}, which is no valid text."
        ) from error


def _to_text(value: object) -> str:
    # NumPy would abbreviate a long array with "...".
    return str(value.tolist() if isinstance(value, np.ndarray) else value)


def join(parts: Sequence[Any], sep: str = "") -> Any:
    """Join arrays and constant strings row by row. A row with a null in any part is null."""
    arguments = (pa.scalar(x, STRING) if isinstance(x, str) else x for x in [*parts, sep])
    return pc.binary_join_element_wise(*arguments)


def to_bytes(strings: Any) -> memoryview:
    """Return all the strings end to end, without copying them."""
    _, offsets, data = strings.buffers()
    start, stop = np.frombuffer(offsets, np.int64)[[strings.offset, strings.offset + len(strings)]]
    return memoryview(data or b"")[start:stop]


def render_blocks(
    render: Callable[[slice], memoryview], n_rows: int, cells_per_row: int
) -> Iterator[memoryview]:
    """Yield the bytes of each block of rows in order, while threads render the next few."""
    step = max(_CELLS_PER_BLOCK // max(cells_per_row, 1), 256)
    with ThreadPoolExecutor(_N_THREADS) as threads:
        pending: deque[Future[memoryview]] = deque()
        for start in range(0, n_rows, step):
            pending.append(threads.submit(render, slice(start, min(start + step, n_rows))))
            if len(pending) > _N_THREADS:
                yield pending.popleft().result()
                report_progress(start / n_rows)
        yield from (block.result() for block in pending)
