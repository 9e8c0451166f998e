"""compare each test of a review with one of them"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.compare_pooled import compare_pooled


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(parser, "by against study direct prevalence scale")
    flags.add_shared(
        parser, "correct_verification column confidence_level alternative errors record"
    )
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    if given.by is None or given.against is None:
        raise ValueError(
            "Name the tests' column and the comparator, as in --by Test --against EMA."
        )
    read = source.read(given)
    with showing("pooling"):
        result = compare_pooled(
            read.frame,
            read.settings,
            given.by,
            against=given.against,
            study=given.study,
            direct=given.direct,
            prevalence=given.prevalence,
            scale=given.scale,
        )
    output.deliver(result, read.settings, given)
