"""`read_table`, which detects a file's format and runs the stages of reading."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.numerics import Array
from pvframe._core.settings import Columns
from pvframe._files.reading import (
    audit,
    columns,
    delimited,
    encoding,
    formats,
    spss,
    stata,
    workbook,
)
from pvframe._files.reading.layout import find_layout

PathOrBuffer: TypeAlias = "str | os.PathLike[str] | IO[Any]"

# The first bytes of a zip archive (xlsx, ods) and of a compound file (xls).
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_table`."""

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
    # The file's row numbers, counted from 1: of the frame's rows, and of titles and footnotes.
    rows: Array
    skipped: tuple[int, ...] = ()
    # The warnings to show the user.
    warnings_on_input: tuple[str, ...] = ()


def read_table(
    path_or_buffer: PathOrBuffer,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Columns | None = None,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, xlsx, xls, ods, Parquet, Stata or SPSS file.

    The format is detected from the file's content, and so is every option that you leave out.
    Titles above the table, a row of units and footnotes are skipped. If the file can be read in two
    ways, the error names the option that settles it.

    Parameters
    ----------
    path_or_buffer : str, path-like or file-like
        The path of a local file, or an open file. Any but a text file must be opened in binary
        mode.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position counted from 0. By default it is the sheet
        that has counts, or else the only sheet that is not empty.
    header : int, optional
        The number of rows above the header, blank ones included. By default the header is the row,
        among the first 200, that names the counts or rates, or else the first row that fills more
        than half of the table's width.
    sep : str, optional
        The character between the cells of a text file. By default it is a comma, a semicolon, a
        tab or a vertical bar, or what Excel's ``sep=`` line declares.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two then separates thousands. By default it is inferred
        from the numbers in the file and from the separator.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``. UTF-8 and UTF-16 are recognized, and any
        other is guessed.
    columns : dict, optional
        A mapping from role to column name, as for `PredictiveValues.ci`, such as
        ``{"tp": "Hits"}``. Columns with unusual names are then read as counts or rates too. No
        column is renamed.

    Returns
    -------
    pandas.DataFrame
        The data rows under the file's own column names, with a default index. A Parquet file
        keeps its index and dtypes.

    Raises
    ------
    pvframe.ValidationError
        If the file holds no table, is damaged, is too large, or can be read in two ways, or if the
        sheet or the header row that you name does not exist. For another format, such as R's,
        SAS's or RevMan's, the error names it and says how to get the table out.
    ValueError
        If `header`, `sep` or `decimal` is not a valid value.
    TypeError
        If `path_or_buffer` is neither a path nor an open file.
    OSError
        If the file cannot be opened.
    ImportError
        If the file is a workbook and the ``files`` extra is not installed, or it is from SPSS and
        the ``spss`` extra is not.

    Warns
    -----
    UserWarning
        If the table may not be what its author meant. The reasons are a hidden row, a row that
        looks like a total or a mean, a row that is too short, a last row that was skipped as a
        footnote but may be data, blank cells under a group's name, a rate that no whole count
        gives, a measurement such as ``1.234`` where nothing shows the decimal mark, a guessed
        encoding, and a sheet that was too large to consider.

    See Also
    --------
    write_table : Write a frame as a CSV, xlsx or Parquet file.
    PredictiveValues.validate : Check the counts and rates in a frame.
    pandas.read_csv : Read a text file whose layout you know.

    Notes
    -----
    Counts may have thousands separators, and rates may be percentages. In both, ``NR``, ``NA`` and
    ``-`` are missing values. Any other word is kept, so that validation can name its row and
    column. Other columns become numbers only if that loses nothing, so ``007`` stays text. So do a
    laboratory's ``<0.5``, ``*4.854`` and ``ND``, which the verbs interpret. If the file has decimal
    commas, such cells get decimal points, so that ``<0,5`` becomes ``<0.5``.

    In a workbook, a merged cell's value is repeated in each of its rows, and a formula is read as
    the value that was saved with it.

    In a Stata or SPSS file, a code that has a value label is read as that label, and a column whose
    codes all have one is categorical. Missing codes are missing values, unless their label tells of
    a result, such as "below the detection limit".

    Options that do not apply to the format are ignored. Parquet and Stata files use none, and an
    SPSS file uses only `encoding`.

    Examples
    --------
    This file has a title, semicolons, a thousands separator and a decimal comma.

    >>> import io
    >>> import pvframe
    >>> text = "Table 1\\nID;TP;FN;FP;TN;Prevalence\\n007;31;3;NR;1.000;0,07"
    >>> pvframe.read_table(io.StringIO(text))
        ID  TP  FN  FP    TN  Prevalence
    0  007  31   3 NaN  1000        0.07

    Name a column's role to have it read as counts.

    >>> text = 'Hits,FN,FP,TN\\n"1,204",96,310,"8,390"'
    >>> pvframe.read_table(io.StringIO(text), columns={"tp": "Hits"})
       Hits  FN   FP    TN
    0  1204  96  310  8390
    """
    options = ReadOptions(
        sheet=sheet, header=header, sep=sep, decimal=decimal, encoding=encoding, columns=columns
    )
    table = read_file(path_or_buffer, options)
    for message in table.warnings_on_input:
        warnings.warn(message, stacklevel=2)
    return table.frame


def read_file(source: PathOrBuffer, options: ReadOptions) -> FileTable:
    content = _read_content(source)
    if isinstance(content, bytes) and (typed := _read_typed_table(content, options)) is not None:
        return FileTable(typed, np.arange(1, len(typed) + 1))
    if isinstance(content, bytes) and content.startswith(_WORKBOOK_SIGNATURES):
        grid = workbook.read_grid(content, options.sheet, options.columns)
        messages = grid.warnings
    else:
        if isinstance(content, bytes):
            formats.refuse_other_format(content)
        utf8, messages = encoding.to_utf8(content, options.encoding)
        grid = delimited.read_grid(utf8, options.sep, options.columns)
    layout = find_layout(grid, options.header, options.columns)
    frame, on_numbers = columns.to_frame(grid, layout, options.decimal)
    messages = (*messages, *layout.warnings, *on_numbers, *audit.find_warnings(grid, layout, frame))
    return FileTable(frame, layout.rows + 1, layout.skipped_row_numbers, messages)


def _read_typed_table(content: bytes, options: ReadOptions) -> pd.DataFrame | None:
    """Read a format whose columns have names and types. Any other gives None."""
    if _is_parquet(content):
        from pvframe._files.reading import parquet

        return parquet.read_frame(content)
    if stata.is_stata(content):
        return stata.read_frame(content)
    return spss.read_frame(content, options.encoding) if spss.is_spss(content) else None


def _is_parquet(content: bytes) -> bool:
    """A CSV file can start with "PAR1" too, but it has no zero bytes."""
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content)


def _read_content(source: PathOrBuffer) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        return Path(source).expanduser().read_bytes()
    if not hasattr(source, "read"):
        raise TypeError(f"Expected a path or an open file; got {type(source).__name__}.")
    content: bytes | str = source.read()
    return content
