"""Find the command, run it, and turn what goes wrong into one message."""

import argparse
import errno
import os
import stat
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from pvframe._cli.commands import methods, report, sample_size, verbs
from pvframe._cli.commands.plots import PlotCommand
from pvframe._cli.messages import tell
from pvframe._core import spelling
from pvframe._version import __version__

# Each has a SUMMARY, run(options) and, if it has flags, add_flags(parser).
_OWN_MODULES: dict[str, Any] = {"methods": methods, "report": report, "sample_size": sample_size}
_OWN_MODULES |= {name: PlotCommand(name) for name in ("funnel", "risk_of_bias")}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pvframe",
        description="Predictive values with confidence limits, for each row of a spreadsheet.",
        epilog="Example: pvframe report studies.xlsx --prevalence 5% -o report.html",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pvframe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in sorted({*verbs.names(), *_OWN_MODULES}):
        module = _OWN_MODULES.get(name)
        help = module.SUMMARY if module else verbs.summary(name)
        command = commands.add_parser(
            name.replace("_", "-"), help=help, description=help, allow_abbrev=False
        )
        command.set_defaults(run=module.run if module else partial(verbs.run, name))
        if module is None:
            verbs.add_flags(name, command)
        elif hasattr(module, "add_flags"):
            module.add_flags(command)
    return parser


@spelling.on_command_line()
def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(build_parser().parse_args(arguments))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            options["run"](options)
        sys.stdout.flush()  # so that a closed pipe is met here, and not as Python exits
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        tell("there is not enough memory for this table. Work on it in parts.")
        return 1
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader has all that it wants. Python would complain again as it closes the stream.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        tell(f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError) as error:
        tell(error)
        return 1
    return 0


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a closed pipe as an invalid argument."""
    if error.errno == errno.EINVAL and error.filename is None:
        with suppress(OSError):
            return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
