"""A command's output: a file, a table on a terminal, or CSV down a pipe."""

import argparse
import sys
from typing import Any

import numpy as np
import pandas as pd

from pvframe._cli import screen
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._files.writing import csv, write
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.format import format

_MOST_PIXELS = 30_000


def deliver(result: Result, settings: Settings, given: argparse.Namespace) -> None:
    on_screen = given.output is None and sys.stdout.isatty()
    # A column called TP needs no word of how it was read.
    if any(role != str(name).lower() for role, name in result.read.items()):
        tell(f"read {result.read_text()}.")
    if on_screen:
        show(screen.for_result(result, getattr(given, "label", None), settings), len(result))
        return
    frame = attach(result, settings)
    if given.format and any(answer.measures for answer in result.by_method.values()):
        frame = format(frame, 1, "", overwrite=False)
    noted = np.zeros(len(result), bool)
    for answer in result.by_method.values() if given.output else ():
        noted |= np.asarray(answer.note_column(len(result)) != "")
    send(frame, given.output, f"; see the notes on {noted.sum():,}." if noted.any() else "")


def show(table: screen.ScreenTable, length: int) -> None:
    text = screen.render(table)
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    if length > screen.MOST_ROWS:
        tell(f"showing {screen.MOST_ROWS} of {length:,} rows; -o writes them all to a file.")


def deliver_frame(frame: pd.DataFrame, output: str | None = None) -> None:
    if output is None and sys.stdout.isatty():
        show(screen.for_frame(frame), len(frame))
    else:
        send(frame, output)


def send(frame: pd.DataFrame, output: str | None, ending: str = "") -> None:
    with showing("writing"):
        if output is not None:
            write.write_table(frame, output)
        for chunk in csv.chunks(frame) if output is None else ():
            # An unbuffered stream may take only a part, and say nothing.
            while chunk:
                chunk = memoryview(chunk)[sys.stdout.buffer.write(chunk) or 0 :]
        sys.stdout.flush()
    if output is not None:
        tell(f"wrote {counted(len(frame), 'row')} to {output}{ending}")


def save_picture(axes: Any, path: str) -> None:
    figure = np.ravel(axes)[0].figure
    with write.atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=min(300, _MOST_PIXELS / figure.get_figheight()))
    tell(f"drew {path}")
