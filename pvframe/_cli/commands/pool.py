"""pool the rows as studies in a bivariate meta-analysis"""

import argparse

from pvframe._cli import flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.pool import fit_groups, pool


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_shared(parser, "by prevalence column confidence_level errors record")
    parser.add_argument(
        "--model", choices=("glmm", "reitsma"), default="glmm", help="default: glmm"
    )
    flags.add_output(parser, "a summary ROC plot")


def run(given: argparse.Namespace) -> None:
    read = source.read(given)
    if given.plot:
        from pvframe._figures import sroc

        sroc.check_groups(read.frame, given.by)
    with showing("pooling"):
        pooled = fit_groups(read.frame, read.settings, given.by, given.model)
    output.deliver(pool(pooled, read.settings, given.prevalence), read.settings, given)
    if given.plot:
        output.save_picture(sroc.draw(pooled, read.settings), given.plot)
