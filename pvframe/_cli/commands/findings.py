"""true and false positives and negatives per 1,000 tested, with limits"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._verbs.findings import findings


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    parser.add_argument("--prevalence", metavar="P", help="default: FILE's own column")
    flags.add_shared(
        parser, "design correct_verification per column label errors record prefix overwrite"
    )
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.read(given)
    result = findings(read.frame, read.settings, given.per, given.prevalence, given.design)
    output.deliver(result, read.settings, given)
