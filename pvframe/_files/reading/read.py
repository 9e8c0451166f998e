"""`read_table`."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from pvframe._arguments import check_choice
from pvframe._files.reading import audit, columns, delimited, encoding, layout, workbook
from pvframe._numerics import Array
from pvframe._settings import Columns

Source: TypeAlias = "str | os.PathLike[str] | IO[Any]"

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, kw_only=True)
class Options:
    sheet: str | int | None
    header: int | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    columns: Columns | None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, ".", ",")
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise ValueError(
                f"header is the number of rows above the header, such as 0; got {self.header!r}."
            )
        sep = self.sep
        if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
            raise ValueError(f"sep must be one character, such as ';'; got {sep!r}.")


@dataclass(frozen=True)
class FileTable:
    frame: pd.DataFrame
    # Row numbers as a spreadsheet shows them: of the frame's rows, and of titles and footnotes.
    rows: Array
    skipped: tuple[int, ...] = ()
    doubts: tuple[str, ...] = ()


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
    be a guess, the error names the one to pass. What was read but may be a slip, such as a hidden
    row or a total, gets a warning. Workbooks need the `files` extra.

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
    >>> import io
    >>> read_table(io.StringIO("Table 1\\nID;TP;FN;FP;TN;Prevalence\\n007;31;3;NR;1.000;0,07"))
        ID  TP  FN  FP    TN  Prevalence
    0  007  31   3 NaN  1000        0.07
    """
    options = Options(
        sheet=sheet, header=header, sep=sep, decimal=decimal, encoding=encoding, columns=columns
    )
    table = read_file(path_or_buffer, options)
    for doubt in table.doubts:
        warnings.warn(doubt, stacklevel=2)
    return table.frame


def read_file(source: Source, options: Options) -> FileTable:
    content = _content(source)
    if (
        isinstance(content, bytes)
        and content.startswith(b"PAR1")
        and (content.endswith(b"PAR1") or b"\0" in content)
    ):
        from pvframe._files.reading import parquet

        frame = parquet.read_frame(content)
        return FileTable(frame, np.arange(1, len(frame) + 1))
    if isinstance(content, bytes) and content.startswith(_WORKBOOKS):
        grid = workbook.read_grid(content, options.sheet, options.columns)
    else:
        decoded = encoding.decode(content, options.encoding)
        grid = delimited.read_grid(decoded, options.sep, options.columns)
    found = layout.find_table(grid, options.header, options.columns)
    frame = columns.to_frame(grid, found, options.decimal)
    doubts = (*grid.doubts, *found.doubts, *audit.doubts(grid, found, frame))
    return FileTable(frame, found.rows + 1, found.skipped, doubts)


def _content(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        return Path(source).expanduser().read_bytes()
    if not hasattr(source, "read"):
        raise TypeError(f"Expected a path or an open file; got {type(source).__name__}.")
    content: bytes | str = source.read()
    return content
