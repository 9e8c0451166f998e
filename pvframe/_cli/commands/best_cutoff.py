"""find each marker's best cutoff, from one row per subject"""

import argparse

from pvframe._cli import flags, output, source, subject_flags
from pvframe._cli.progress import showing
from pvframe._frames.results.attach import attach
from pvframe._stats.subjects.read_subjects import SubjectArguments
from pvframe._verbs.best_cutoff import best_cutoff


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    subject_flags.add(parser, search=True)
    flags.add_shared(parser, "against cluster folds workers")
    parser.add_argument("--prevalence", metavar="P", help="for a floor on the PPV or NPV")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for dealing the folds")
    flags.add_output(parser, "the ROC curves")


def run(given: argparse.Namespace) -> None:
    read = source.read(given)
    if given.plot and given.by:
        raise ValueError("--plot draws one stratum; select it with --where in place of --by.")
    frame, arguments = subject_flags.read(given, read.frame)
    subject_arguments = SubjectArguments.among(arguments)
    with showing("searching"):
        result = best_cutoff(
            frame,
            subject_arguments,
            at_least=arguments["at_least"],
            prevalence=given.prevalence,
            direction=arguments["direction"] or "auto",
            folds=given.folds,
            seed=given.seed,
            against=given.against,
            cluster=given.cluster,
            workers=given.workers,
        )
    output.deliver(result, read.settings, given)
    if given.plot:
        from pvframe._display.plots import roc

        marks = attach(result, read.settings)
        output.save_picture(roc.draw(frame, subject_arguments, marks, read.settings), given.plot)
