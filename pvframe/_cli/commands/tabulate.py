"""count one row per subject into one row per marker"""

import argparse

from pvframe._cli import flags, output, source, subject_flags
from pvframe._cli.progress import showing
from pvframe._stats.subjects.read_subjects import SubjectArguments
from pvframe._verbs.tabulate import tabulate


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    subject_flags.add(parser, cutoffs=True)
    flags.add_shared(parser, "against cluster")
    parser.add_argument(
        "--same-subjects",
        action=argparse.BooleanOptionalAction,
        help="whether these are the subjects who were searched (default: equal counts decide)",
    )
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.read(given)
    frame, arguments = subject_flags.read(given, read.frame)
    with showing("counting"):
        result = tabulate(
            frame,
            SubjectArguments.among(arguments),
            cutoff=arguments["cutoff"],
            direction=arguments["direction"] or ">=",
            against=given.against,
            cluster=given.cluster,
            same_subjects=given.same_subjects,
        )
    output.deliver(result, read.settings, given)
