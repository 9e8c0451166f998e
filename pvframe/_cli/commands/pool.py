"""pool the rows as studies in a bivariate meta-analysis"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._display.plots import sizes
from pvframe._verbs.pool import fit_groups, prevalences, summarize


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(
        parser, "by study prevalence correct_verification column confidence_level errors record"
    )
    add = parser.add_argument
    add("--model", choices=("glmm", "reitsma"), default="glmm", help="default: glmm")
    add("--small-sample", help="limits that hold with few studies", **flags.SWITCH)
    add(
        "--details", help="add participants, the odds ratio and RevMan's parameters", **flags.SWITCH
    )
    flags.add_output(parser, "a summary ROC plot")
    add("--overlay", help="draw all groups on one axes", **flags.SWITCH)


def run(given: argparse.Namespace) -> None:
    read, grid = source.read(given), prevalences(given.prevalence)
    if given.plot:
        sizes.check_groups(read.frame, given.by, given.overlay)
    with showing("pooling"):
        pooled = fit_groups(
            read.frame,
            read.settings,
            given.by,
            model=given.model,
            small_sample=given.small_sample,
            study=given.study,
        )
    output.deliver(summarize(pooled, read.settings, grid, given.details), read.settings, given)
    if given.plot:
        from pvframe._display.plots import sroc

        output.save_picture(sroc.draw(pooled, read.settings, given.overlay), given.plot)
