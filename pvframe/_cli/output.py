"""A command's output: a file, a table on a terminal, or CSV down a pipe."""

import sys

import numpy as np
import pandas as pd

from pvframe._cli import screen
from pvframe._cli.flags import Options
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._files.writing import csv, write
from pvframe._frames.inputs.roles import READING_NOTE
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.format import format


def deliver(result: Result, settings: Settings, options: Options) -> None:
    # Say how the columns were read, unless each is simply named for its role, as TP is.
    if any(role != str(name).lower() for role, name in result.read.items()):
        tell(f"read {result.read_text()}.")
    if options["output"] is None and sys.stdout.isatty():
        _show(screen.for_result(result, options.get("label"), settings), len(result))
        return
    frame, method_results = attach(result, settings), result.by_method.values()
    if options["format"] and any(method.measures for method in method_results):
        frame = format(frame, digits=1, prefix="", overwrite=False)
    has_note = np.zeros(len(result), bool)
    if options["output"]:
        for method in method_results:
            has_note |= np.asarray(method.note_column(len(result)) != "")
            has_note |= np.asarray(method.values.get((READING_NOTE, ""), "") != "")
    ending = f"; see the notes on {has_note.sum():,}." if has_note.any() else ""
    _write(frame, options["output"], ending)


def _show(table: screen.ScreenTable, length: int) -> None:
    text = screen.render(table)
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    if length > screen.MAX_ROWS:
        tell(f"showing {screen.MAX_ROWS} of {length:,} rows; -o writes them all to a file.")


def deliver_frame(frame: pd.DataFrame, output: str | None = None) -> None:
    if output is None and sys.stdout.isatty():
        _show(screen.for_frame(frame), len(frame))
    else:
        _write(frame, output)


def _write(frame: pd.DataFrame, output: str | None, ending: str = "") -> None:
    with showing("writing"):
        if output is not None:
            write.write_table(frame, output)
        else:
            for chunk in csv.chunks(frame):
                # An unbuffered stream may write only a part of a chunk, and raise no error.
                while chunk:
                    chunk = memoryview(chunk)[sys.stdout.buffer.write(chunk) or 0 :]
        sys.stdout.flush()
    if output is not None:
        tell(f"wrote {counted(len(frame), 'row')} to {output}{ending}")
