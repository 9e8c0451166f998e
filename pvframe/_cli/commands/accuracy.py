"""each row's sensitivity, specificity and likelihood ratios, with limits"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._display.plots import sizes
from pvframe._frames.inputs.roles import RATES
from pvframe._verbs.accuracy import accuracy


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add = parser.add_argument
    add("--method", metavar="M", default="wilson", help="for the two rates (default: wilson)")
    add("--ratio-method", metavar="M", default="gart_nam", help="default: gart_nam")
    flags.add_shared(parser, f"correct_verification simultaneous {flags.ROW_BY_ROW} clip layout")
    flags.add_output(parser, "a coupled forest plot")


def run(given: argparse.Namespace) -> None:
    read = source.read_rows(given)
    if given.plot:
        sizes.check_forest(len(read.frame))
    with showing("computing"):
        result = accuracy(
            read.frame,
            read.settings,
            given.method,
            ratio_method=given.ratio_method,
        )
    output.deliver(result, read.settings, given)
    if given.plot:
        from pvframe._display.plots import forest, forest_results

        results = dict.fromkeys(RATES, result)
        counts = forest_results.counts_for(results, read.settings)
        shown = forest.Shown(
            results=results, label=given.label, columns=read.settings.columns, counts=counts
        )
        output.save_picture(forest.draw(shown), given.plot)
