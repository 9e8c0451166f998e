"""`write_table`, and the steps that every command and report takes to write a file safely."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pvframe._files.writing import csv

SUFFIXES = (".csv", ".xlsx", ".parquet")


def write_table(df: pd.DataFrame, path: "str | os.PathLike[str]") -> None:
    """Write a frame as a CSV, xlsx or Parquet file.

    `read_table` reads the same values back. An existing file is replaced only once the new one is
    complete, so a failure leaves it whole.

    Parameters
    ----------
    df : pandas.DataFrame
        The table to write. Its index is written too, unless it holds only unnamed integers. The
        levels of MultiIndex columns are joined by spaces.
    path : str or path-like
        The file to write, in a folder that exists. Its suffix, ``.csv``, ``.xlsx`` or
        ``.parquet``, selects the format.

    Returns
    -------
    None
        The table is in the file.

    Raises
    ------
    ValueError
        If the suffix is none of those three, if the table or one of its cells is too large for a
        worksheet, if two columns of a Parquet file would have the same name, or if some text is
        not valid Unicode.
    TypeError
        If `df` is not a DataFrame.
    OSError
        If the folder does not exist, if `path` is a folder or a read-only file, or if the file
        cannot be written.
    ImportError
        If the format is xlsx and the ``files`` extra is not installed.

    See Also
    --------
    read_table : Read a table from a file.
    PredictiveValues.format : Turn estimates and confidence intervals into text for a manuscript.
    PredictiveValues.report : Make a document with tables, figures and a methods paragraph.

    Notes
    -----
    Numbers are written at full precision in every format. The function issues no warnings.

    A CSV file is UTF-8, with a byte-order mark if it holds other characters than ASCII. Text that
    a spreadsheet could run as a formula gets a leading ``'``, which `read_table` removes. CSV has
    no types, so a text column of plain numbers is read back as numbers, and dates as text.

    An xlsx file has a frozen header, fitted column widths and percent formats. Text is never a
    formula, and infinity is the text ``inf``. A worksheet holds 1,048,575 rows of data, 16,384
    columns and 32,767 characters in a cell.

    A Parquet file keeps the dtypes and the index. Intervals, and a column that mixes numbers and
    words, are written as text. In the other two formats the index becomes the first columns.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> import pvframe
    >>> counts = pd.DataFrame({"study": ["=A1"], "tp": 31, "fn": 3, "fp": 12, "tn": 32})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "counts.csv")
    ...     pvframe.write_table(counts, path)
    ...     print(path.read_text(), end="")
    ...     print(pvframe.read_table(path))
    study,tp,fn,fp,tn
    '=A1,31,3,12,32
      study  tp  fn  fp  tn
    0   =A1  31   3  12  32
    """
    if not isinstance(df, pd.DataFrame):
        raise TypeError(f"write_table takes a DataFrame, then a path; got {type(df).__name__}.")
    suffix = check_output_path(path, SUFFIXES)
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        if suffix == ".parquet":
            from pvframe._files.writing import parquet

            parquet.write(df, file)
        elif suffix == ".xlsx":
            from pvframe._files.writing import xlsx

            xlsx.write(df, file)
        else:
            file.writelines(csv.chunks(df, for_excel=True))


def check_output_path(path: "str | os.PathLike[str]", suffixes: tuple[str, ...]) -> str:
    """Check that the path has one of these suffixes and can be written. Return its suffix."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot write {str(path)!r}: end its name with {', '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {str(path)!r}: there is no folder {str(target.parent)!r}."
        )
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {str(path)!r}: it is a folder.")
    # Replacing a file needs no permission to write it, so the system would not object.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise PermissionError(f"Cannot write {str(path)!r}: it is read-only. Use another name.")
    return target.suffix.lower()


@contextmanager
def atomic_write(path: "str | os.PathLike[str]") -> Iterator[Path]:
    """Yield a temporary path, whose file replaces `path` only if the block succeeds."""
    target = Path(path).expanduser().resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        if error.errno:
            error.filename = str(path)  # the user does not know the temporary name
        raise
    finally:
        temporary.unlink(missing_ok=True)
