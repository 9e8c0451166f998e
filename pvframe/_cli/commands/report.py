"""The command for a report, which writes a document and lists the rows that were left out."""

import argparse

from pvframe._accessor import PredictiveValues
from pvframe._cli import flags, source
from pvframe._cli.commands.verbs import call_for
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.arguments import require
from pvframe._core.settings import Settings
from pvframe._stats.engine.blocks import progress_range

SUMMARY = "one document with the findings, tables, pictures and methods"
_OWN_FLAGS = {
    "method": flags.single("M", "for the predictive values; see: pvframe methods"),
    "pool": {"help": "the rows are the studies of a review"},
    "top": {"help": "show the best rows (default: all to 30, else 10)"},
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    output = flags.single("OUT", "a .html, .docx or .xlsx file", required=True)
    parser.add_argument("-o", "--output", **output)
    flags.add_arguments(parser, PredictiveValues.report, _OWN_FLAGS)


def run(options: flags.Options) -> None:
    from pvframe._display.report.report import SUFFIXES, report
    from pvframe._display.report.request import Request

    require("matplotlib", "report").use("Agg")
    file = source.read(options, SUFFIXES)
    frame, arguments = call_for("report", file.frame, options)
    if len(options.get("prevalence", ())) == 1:
        arguments["prevalence"] = options["prevalence"][0]
    settings, request = Settings.among(arguments), Request.among(arguments)
    # Most of the time goes to drawing, whose share is not known.
    with showing("making the report"), progress_range(0, 0):
        document = report(frame, settings, request, file.left_out)
        document.save(options["output"])
    tell(f"wrote {options['output']}")
