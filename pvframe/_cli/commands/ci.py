"""each row's PPV and NPV, with limits"""

import argparse
from functools import partial

from pvframe._cli import flags, method_flags, output, source
from pvframe._cli.progress import showing
from pvframe._display.plots import sizes
from pvframe._verbs.ci import ci


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(
        parser,
        f"prevalence design correct_verification simultaneous {flags.ROW_BY_ROW} clip layout",
    )
    flags.add_output(parser, "a forest plot")
    method_flags.add(parser)


def run(given: argparse.Namespace) -> None:
    read = source.with_prevalence(source.read_rows(given), given)
    if given.plot:
        sizes.check_forest(len(read.frame), len(given.method or [None]))
    with showing("computing"):
        result = ci(
            read.frame,
            read.settings,
            partial(method_flags.chosen, given),
            prevalence=read.prevalence,
            design=given.design,
        )
    output.deliver(result, read.settings, given)
    if given.plot:
        from pvframe._display.plots import forest

        results = dict.fromkeys(forest.PREDICTIVE, result)
        shown = forest.Shown(results=results, label=given.label, columns=read.settings.columns)
        output.save_picture(forest.draw(shown), given.plot)
