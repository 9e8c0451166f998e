"""which rows credibly exceed a performance goal"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.meets import meets

_GOALS = ("ppv", "npv", "sensitivity", "specificity")


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    for goal in _GOALS:
        add(flags.flag(goal), metavar="GOAL", help="such as 0.9 or 90%%")
    add("--control", choices=("fdr", "familywise", "none"), default="fdr", help="default: fdr")
    add("--alpha", type=flags.proportion, default=0.025, help="one-sided (default: 0.025)")
    flags.add_shared(
        parser,
        "prevalence design correct_verification column label errors prefix overwrite workers",
    )
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read = source.with_prevalence(source.read_rows(given), given)
    with showing("computing"):
        result = meets(
            read.frame,
            read.settings,
            **{goal: getattr(given, goal) for goal in _GOALS},
            prevalence=read.prevalence,
            design=given.design,
            control=None if given.control == "none" else given.control,
            alpha=given.alpha,
        )
    output.deliver(result, read.settings, given)
