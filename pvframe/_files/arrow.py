"""Small operations on Arrow arrays of strings, for both reading and writing."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc


def contiguous(array: Any) -> Any:
    """Copy into one array at offset 0. Older Arrow releases garble sliced strings in if_else."""
    return pa.concat_arrays(getattr(array, "chunks", [array]) or [pa.array([], array.type)])


def any_true(mask: Any) -> bool:
    return bool(pc.any(mask).as_py())


def is_ascii(strings: Any) -> bool:
    # pc.all gives None for an empty array.
    return pc.all(pc.string_is_ascii(strings)).as_py() is not False
