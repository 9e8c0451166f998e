"""`read_table`."""

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from pvframe._arguments import check_choice, require
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import Columns
from pvframe._numerics import Array

Source: TypeAlias = "str | os.PathLike[str] | IO[Any]"

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class FileTable:
    frame: pd.DataFrame
    # Row numbers as a spreadsheet shows them: of the frame's rows, and of titles and footnotes.
    rows: Array
    skipped: tuple[int, ...] = ()


def read_table(
    path_or_buffer: Source,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Columns | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx, xls, ods or Parquet file, as people really save them.

    The format is told from the content. Every option is worked out from the file; where that would
    be a guess, the error names the one to pass. Needs the `files` extra.

    Parameters
    ----------
    path_or_buffer : path, or an open file
    sheet : str or int, optional
        A name, or a position counted from 0.
    header : int, optional
        The number of rows above the header, blank ones included.
    sep : str, optional
        The character between a text file's cells.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then separates thousands.
    encoding : str, optional
        A text file's encoding, such as "cp1250".
    columns : dict, optional
        As for `ci`, so that columns with unusual names are read as counts too. None is renamed.

    Raises
    ------
    pvframe.ValidationError
        If the file is no table, is too large, or can be read in two ways.

    Examples
    --------
    >>> read_table(io.StringIO("Table 1\\nID;TP;FN;FP;TN;Prevalence\\n007;31;3;NR;1.000;0,07"))
        ID  TP  FN  FP    TN  Prevalence
    0  007  31   3 NaN  1000        0.07
    """
    return read_file(path_or_buffer, sheet, header, sep, decimal, encoding, columns).frame


def read_file(
    source: Source,
    sheet: str | int | None,
    header: int | None,
    sep: str | None,
    decimal: str | None,
    encoding: str | None,
    columns: Columns | None,
) -> FileTable:
    if decimal is not None:
        check_choice("decimal", decimal, ".", ",")
    if header is not None and (
        isinstance(header, bool) or not isinstance(header, int) or header < 0
    ):
        raise ValueError(
            f"header is the number of rows above the header, such as 0; got {header!r}."
        )
    for module in ("pyarrow", "charset_normalizer", "python_calamine"):
        require(module, "files")
    from pvframe._files import layout, text, values, workbook

    content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _read_parquet(content)
    if isinstance(content, bytes) and content.startswith(_WORKBOOKS):
        grid = workbook.read_grid(content, sheet, columns)
    else:
        grid = text.read_grid(content, sep, encoding, columns)
    found = layout.find_table(grid, header, columns)
    return FileTable(values.to_frame(grid, found, decimal), found.rows + 1, found.skipped)


def _content(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        return Path(source).expanduser().read_bytes()
    if not hasattr(source, "read"):
        raise TypeError(f"Expected a path or an open file; got {type(source).__name__}.")
    content: bytes | str = source.read()
    return content


def _read_parquet(content: bytes) -> FileTable:
    try:
        frame = pd.read_parquet(io.BytesIO(content))
    except (OSError, ValueError) as error:
        raise ValidationError(f"This Parquet file is damaged ({error}). Save it again.") from error
    return FileTable(frame, np.arange(1, len(frame) + 1))
