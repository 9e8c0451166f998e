"""`write_table`."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvframe._arguments import require
from pvframe._files.guard import guarded

SUFFIXES = (".csv", ".xlsx", ".parquet")


def write_table(df: pd.DataFrame, path: "str | os.PathLike[str]") -> None:
    """Write a frame as .csv, .xlsx or .parquet, by the path's ending.

    A failure leaves any old file whole, and text is never taken for a formula. An index of labels
    is written too; one of unnamed numbers is not. The last two formats need the `files` extra.
    """
    if not isinstance(df, pd.DataFrame):
        raise TypeError(f"write_table takes a DataFrame, then a path; got {type(df).__name__}.")
    suffix = check_target(path, SUFFIXES)
    with replacing(path) as temporary:
        if suffix == ".parquet":
            _write_parquet(df, temporary)
        elif suffix == ".xlsx":
            for module in ("xlsxwriter", "pyarrow", "charset_normalizer"):
                require(module, "files")
            from pvframe._files.xlsx import write_workbook

            write_workbook(flat(df), temporary)
        else:
            text = csv_text(df)
            # Excel needs the byte-order mark to see UTF-8; other programs do best without it.
            temporary.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def check_target(path: "str | os.PathLike[str]", suffixes: tuple[str, ...]) -> str:
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot write {str(path)!r}: end its name with {', '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {str(path)!r}: there is no folder {str(target.parent)!r}."
        )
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
    finally:
        temporary.unlink(missing_ok=True)


def _name(label: object) -> str:
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _has_labels(index: "pd.Index[Any]") -> bool:
    return (len(index) > 0 and index.dtype.kind not in "iu") or any(
        name is not None for name in index.names
    )


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """One row of text names, and the index as columns where it says anything new."""
    frame = frame.set_axis([_name(label) for label in frame.columns], axis=1)
    if not _has_labels(frame.index):
        return frame
    repeated = [
        name
        for level, name in enumerate(map(str, frame.index.names))
        if list(frame.columns).count(name) == 1
        and frame.index.get_level_values(level).equals(pd.Index(frame[name]))
    ]
    frame = frame.drop(columns=repeated).reset_index(allow_duplicates=True)
    return frame.set_axis([_name(label) for label in frame.columns], axis=1)


def csv_text(frame: pd.DataFrame) -> str:
    frame = flat(frame).reset_index(drop=True)
    columns = [_for_csv(column) for _, column in frame.items()]
    texts = [column for column in columns if column.dtype == "string"]
    # A cell is quoted for holding a carriage return only if the line end holds one too.
    returns = any(column.str.contains("\r", regex=False).any() for column in texts)
    return pd.DataFrame(dict(enumerate(columns))).to_csv(
        index=False,
        header=guarded(pd.Series(frame.columns, dtype="string")).tolist(),
        lineterminator="\r\n" if returns else "\n",
    )


def _for_csv(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        # A count beside a missing one is a float only to pandas.
        whole = np.isnan(values) | ((np.abs(values) < 1e15) & (values == np.rint(values)))
        return pd.Series(values).astype("Int64" if whole.all() else float)
    return column if column.dtype.kind in "iubMm" else guarded(column.astype("string"))


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    require("pyarrow", "files")
    frame = frame.set_axis([_name(label) for label in frame.columns], axis=1)
    if not frame.columns.is_unique:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Parquet cannot hold two columns named {name!r}. Rename one.")
    # A Parquet column has one type, so numbers among words become text.
    mixed = [
        name
        for name, column in frame.items()
        if column.dtype == object and pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer")
    ]
    frame = frame.astype(dict.fromkeys(mixed, "string"))
    frame.to_parquet(path, index=_has_labels(frame.index))
