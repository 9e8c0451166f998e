"""how often a method's limits really hold, for each row's design"""

import argparse
from functools import partial

from pvframe._cli import flags, method_flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.coverage import coverage


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(parser, f"prevalence design {flags.ROW_BY_ROW} clip")
    flags.add_output(parser)
    method_flags.add(parser)


def run(given: argparse.Namespace) -> None:
    read = source.with_prevalence(source.read_rows(given), given)
    with showing("computing"):
        result = coverage(
            read.frame,
            read.settings,
            partial(method_flags.chosen, given),
            prevalence=read.prevalence,
            design=given.design,
        )
    output.deliver(result, read.settings, given)
