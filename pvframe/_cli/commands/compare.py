"""each row's test against its comparator, as counted by tabulate --against"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.compare import compare


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(parser, f"prevalence design scale simultaneous {flags.ROW_BY_ROW}")
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.with_prevalence(source.read_rows(given), given)
    with showing("computing"):
        result = compare(
            read.frame,
            read.settings,
            prevalence=read.prevalence,
            design=given.design,
            scale=given.scale,
        )
    output.deliver(result, read.settings, given)
