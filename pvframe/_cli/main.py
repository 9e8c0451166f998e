"""Find the command, run it, and turn what goes wrong into one message."""

import argparse
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

from pvframe._cli import commands
from pvframe._cli.messages import tell
from pvframe._version import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pvframe",
        description="Predictive values with confidence limits, for each row of a spreadsheet.",
        epilog="Example: pvframe report studies.xlsx --prevalence 5% -o report.html",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pvframe {__version__}")
    parsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        name, purpose = found.name.replace("_", "-"), module.__doc__
        own = parsers.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        own.set_defaults(run=module.run)
        module.add_flags(own)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    given = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            given.run(given)
    except BrokenPipeError:
        # The reader has all that it wants. Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        tell("there is not enough memory for this table. Work on it in parts.")
        return 1
    except OSError as error:
        tell(f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError) as error:
        tell(error)
        return 1
    return 0
