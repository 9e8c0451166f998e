"""Run a command."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvframe import _labels, _registry
from pvframe._accessor import PredictiveValues
from pvframe._arguments import require
from pvframe._cli import parser, screen
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._files import write
from pvframe._files.read import read_file
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import SAMPLE, Roles
from pvframe._text import percent

_PICTURES = (".png", ".pdf", ".svg", ".eps", ".tif", ".tiff", ".jpg", ".jpeg")
_CI_OPTIONS = (
    *("design", "confidence_level", "alternative", "clip", "layout"),
    *("errors", "prefix", "overwrite", "workers"),
)
_DECIMALS = dict.fromkeys(("tau_sensitivity", "tau_specificity", "correlation"), 2)

# Chooses and formats the columns that a terminal shows.
Shortener = Callable[[pd.DataFrame], pd.DataFrame]


def main(arguments: Sequence[str] | None = None) -> int:
    given = parser.build().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("once", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            {"ci": _ci, "pool": _pool, "methods": _methods}[given.command](given)
    except BrokenPipeError:
        # The reader has all that it wants. Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        tell(f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError) as error:
        tell(error)
        return 1
    return 0


def _methods(_: argparse.Namespace) -> None:
    _print(_registry.list_methods(), lambda head: head, keys=1)


def _ci(given: argparse.Namespace) -> None:
    frame, columns = _read(given)
    frame, columns, prevalence = _with_prevalence(frame, columns, given)
    reader = Reader(frame, columns)
    methods = parser.chosen_methods(given, reader.add_prevalence(prevalence, given.design))
    options: dict[str, Any] = {name: getattr(given, name) for name in _CI_OPTIONS}
    options |= {"methods": methods, "prevalence": prevalence, "columns": columns}
    keys = [column.name for column in _labels.label_columns(frame, given.label, columns)]

    def ci(table: pd.DataFrame, **changes: Any) -> pd.DataFrame:
        return PredictiveValues(table).ci(**options | changes)

    def brief(result: pd.DataFrame, layout: str) -> PredictiveValues:
        """The new results, beside only the rows' names and counts."""
        blank = ci(frame[:0], layout=layout, prefix="\0")
        new = [given.prefix + name[1:] for name in blank.columns[frame.shape[1] :]]
        kept = dict.fromkeys([*keys, *(column.name for column in reader.columns.values()), *new])
        numbered = result if "row" in result else result.reset_index(names="row")
        return PredictiveValues(numbered[list(kept)])

    with showing("computing"):
        result = ci(frame)
    _deliver(result, given.output, lambda head: brief(head, given.layout).format(), len(keys))
    if given.plot:
        result = result if given.layout == "wide" else ci(frame, layout="wide")
        axes = brief(result, "wide").plot.forest(label=keys)
        level = "one-sided " * (given.alternative != "two-sided") + percent(given.confidence_level)
        for ax in axes:
            ax.title.set_text(ax.get_title().replace("confidence", level))
        _save(axes, given.plot)


def _with_prevalence(
    frame: pd.DataFrame, columns: dict[str, str | None], given: argparse.Namespace
) -> tuple[pd.DataFrame, dict[str, str | None], str | None]:
    """A saved table should say which prevalence its rows are for, so it becomes a column."""
    first, *others = given.prevalence or [None]
    reader = Reader(frame, columns)
    reader.add_prevalence(first, given.design)
    if not others and "prevalence" not in reader.constants:
        return frame, columns, first
    own = Roles(frame.columns), reader.roles
    if not others and any(role in roles for role in ("prevalence", *SAMPLE) for roles in own):
        tell(f"the file's own prevalence was not used; all results are at {first}.")
        return frame, columns, first
    reader.validated(given.errors)  # so that an error names each row once
    frame = PredictiveValues(frame).at_prevalence(given.prevalence, columns=columns)
    counts = {role: name for role, name in columns.items() if not role.startswith("prevalence")}
    return frame, counts, "prevalence"


def _pool(given: argparse.Namespace) -> None:
    frame, columns = _read(given)
    options = {name: getattr(given, name) for name in ("by", "model", "confidence_level", "errors")}
    studies = PredictiveValues(frame)
    with showing("pooling"):
        result = studies.pool(prevalence=given.prevalence, columns=columns, **options)

    def for_screen(head: pd.DataFrame) -> pd.DataFrame:
        return PredictiveValues(head).format().round(_DECIMALS)

    _deliver(result, given.output, for_screen, len(given.by or ()))
    if given.plot:
        _save(studies.plot.sroc(columns=columns, **options), given.plot)


def _read(given: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, str | None]]:
    """Labels each row with its number in the file, which is then what errors show."""
    _check_targets(given)
    columns = dict(given.column or ())
    source = sys.stdin.buffer if given.file == "-" else given.file
    with showing("reading"):
        table = read_file(
            source, given.sheet, given.header, given.sep, given.decimal, given.encoding, columns
        )
    if table.skipped:
        rows = ", ".join(map(str, table.skipped[:12])) + ", ..." * (len(table.skipped) > 12)
        tell(f"taken as titles or footnotes, not data: row{'s' * (len(table.skipped) > 1)} {rows}.")
    return write.flat(table.frame).set_axis(table.rows), columns


def _check_targets(given: argparse.Namespace) -> None:
    source = Path(given.file).expanduser()
    for target, suffixes in ((given.output, write.SUFFIXES), (given.plot, _PICTURES)):
        if target is not None:
            path = Path(target).expanduser()
            if path.exists() and source.exists() and path.samefile(source):
                raise ValueError(
                    f"{target!r} is the input, which pvframe will not overwrite. Use another name."
                )
            write.check_target(target, suffixes)
    if given.plot:
        require("matplotlib", "plot").use("Agg")


def _deliver(result: pd.DataFrame, output: str | None, for_screen: Shortener, keys: int) -> None:
    if output is None:
        _print(result, for_screen, keys)
        return
    with showing("writing"):
        write.write_table(result, output)
    notes = result.loc[:, result.columns.str.endswith("note")].select_dtypes("category")
    noted = int((notes != "").any(axis=1).sum())
    tell(
        f"wrote {len(result):,} row{'s' * (len(result) != 1)} to {output}"
        + f"; see the notes on {noted:,}." * bool(noted)
    )


def _print(result: pd.DataFrame, for_screen: Shortener, keys: int) -> None:
    if sys.stdout.isatty():
        text = screen.render(for_screen(result.head(screen.MOST_ROWS)), keys)
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
        if len(result) > screen.MOST_ROWS:
            tell(
                f"showing {screen.MOST_ROWS} of {len(result):,} rows; -o writes them all to a file."
            )
    else:
        with showing("writing"):
            text = write.csv_text(result)
        sys.stdout.buffer.write(text.encode())
        sys.stdout.flush()


def _save(axes: Any, path: str) -> None:
    with write.replacing(path) as temporary:
        np.ravel(axes)[0].figure.savefig(temporary, dpi=300)
    tell(f"drew {path}")
