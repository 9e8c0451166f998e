"""`write_table`."""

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
    """Write a frame as .csv, .xlsx or .parquet, by the path's ending.

    A failure leaves any old file whole, and text is never taken for a formula. An index of labels
    is written too; one of unnamed numbers is not. xlsx needs the `files` extra.
    """
    if not isinstance(df, pd.DataFrame):
        raise TypeError(f"write_table takes a DataFrame, then a path; got {type(df).__name__}.")
    suffix = check_target(path, SUFFIXES)
    with replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".parquet":
            from pvframe._files.writing import parquet

            parquet.write(df, file)
        elif suffix == ".xlsx":
            from pvframe._files.writing import xlsx

            xlsx.write(df, file)
        else:
            file.writelines(csv.chunks(df, for_excel=True))


def check_target(path: "str | os.PathLike[str]", suffixes: tuple[str, ...]) -> str:
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot write {str(path)!r}: end its name with {', '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {str(path)!r}: there is no folder {str(target.parent)!r}."
        )
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {str(path)!r}: it is a folder.")
    return target.suffix.lower()


@contextmanager
def replacing(path: "str | os.PathLike[str]") -> Iterator[Path]:
    """A temporary file that takes the path's place only once it is complete."""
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
            error.filename = str(path)  # and not the temporary file's
        raise
    finally:
        temporary.unlink(missing_ok=True)
