"""one document with the findings, tables, pictures and methods"""

import argparse

from pvframe._cli import flags, source, subject_flags
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.arguments import require
from pvframe._display.report.report import SUFFIXES, report
from pvframe._display.report.request import Request
from pvframe._stats.engine.blocks import progress_range


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", required=True, help="a .html, .docx or .xlsx file")
    add("--title", metavar="TEXT")
    add("--method", metavar="M", help="for the predictive values; see: pvframe methods")
    add("--top", type=int, metavar="N", help="show the best rows (default: all to 30, else 10)")
    add("--pool", help="the rows are the studies of a review", **flags.SWITCH)
    flags.add_shared(
        parser, "prevalence design study against direct cluster folds per column label"
    )
    flags.add_shared(
        parser, "confidence_level alternative simultaneous correct_verification errors"
    )
    subject_flags.add(parser, cutoffs=True, search=True)


def run(given: argparse.Namespace) -> None:
    require("matplotlib", "report").use("Agg")
    read = source.read(given, SUFFIXES)
    frame, arguments = subject_flags.read(given, read.frame, needs_truth=False)
    if given.prevalence and len(given.prevalence) == 1:
        arguments["prevalence"] = given.prevalence[0]
    # Most of the time goes to drawing, whose share is not known.
    with showing("making the report"), progress_range(0, 0):
        made = report(
            frame, read.settings, Request.among(arguments), read.warnings_on_input, read.left_out
        )
        made.save(given.output)
    tell(f"wrote {given.output}")
