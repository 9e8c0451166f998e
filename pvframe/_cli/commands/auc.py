"""the area under each marker's ROC curve, from one row per subject"""

import argparse

from pvframe._cli import flags, output, source, subject_flags
from pvframe._cli.progress import showing
from pvframe._stats.subjects.read_subjects import SubjectArguments
from pvframe._verbs.auc import auc


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    subject_flags.add(parser)
    flags.add_shared(parser, "against confidence_level alternative simultaneous record workers")
    parser.add_argument(
        "--cutoffs-from",
        metavar="FILE",
        help="take the markers and directions that best-cutoff wrote",
    )
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.read(given)
    frame, arguments = subject_flags.read(given, read.frame)
    subject_arguments, direction = SubjectArguments.among(arguments), arguments["direction"] or ">="
    if given.cutoffs_from:
        if given.direction:
            raise ValueError("Give --direction or --cutoffs-from, not both.")
        direction = arguments["cutoff"]
    with showing("computing"):
        result = auc(
            frame, read.settings, subject_arguments, direction=direction, against=given.against
        )
    output.deliver(result, read.settings, given)
