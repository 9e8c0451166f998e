"""The commands that only draw, each derived from its method of ``df.pv.plot``."""

import argparse

from pvframe._accessor.plots import Plots
from pvframe._cli import flags, pictures, signatures, source
from pvframe._cli.messages import tell
from pvframe._core.arguments import require

_OWN_FLAGS = {
    "bias": flags.several("COLUMN", "the judgements of the risk of bias (default: by heading)"),
    "applicability": flags.several("COLUMN", "the judgements of applicability"),
}


class PlotCommand:
    def __init__(self, name: str) -> None:
        self._method = getattr(Plots, name)
        self._parameters = signatures.parameters(self._method)
        self.SUMMARY = signatures.summary(self._method)

    def add_flags(self, parser: argparse.ArgumentParser) -> None:
        flags.add_input(parser)
        output = flags.single("FIG", "a .png, .pdf, .svg, .eps or .tif file", required=True)
        parser.add_argument("-o", "--output", "--plot", **output)
        own = {name: flag for name, flag in _OWN_FLAGS.items() if name in self._parameters}
        flags.add_arguments(parser, self._method, own)

    def run(self, options: flags.Options) -> None:
        require("matplotlib", "plot").use("Agg")
        frame = source.read(options, pictures.SUFFIXES).frame
        arguments = {name: options[name] for name in self._parameters if name in options}
        if "columns" in arguments:
            arguments["columns"] = dict(arguments["columns"])
        pictures.save(self._method(Plots(frame), **arguments), options["output"])
        tell(f"wrote {options['output']}")
