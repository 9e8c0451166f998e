"""each row's percent agreement with a comparator that is no reference standard"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.agreement import agreement


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    add("--method", metavar="M", default="wilson", help="default: wilson")
    add("--overall", help="add the overall agreement", **flags.SWITCH)
    add("--kappa", help="add Cohen's kappa", **flags.SWITCH)
    flags.add_shared(parser, f"correct_verification {flags.ROW_BY_ROW} clip layout")
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.read_rows(given)
    with showing("computing"):
        result = agreement(
            read.frame, read.settings, given.method, overall=given.overall, kappa=given.kappa
        )
    output.deliver(result, read.settings, given)
