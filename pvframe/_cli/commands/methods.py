"""list the interval methods"""

import argparse

from pvframe._cli import output
from pvframe._frames.registry import list_methods


def add_flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(given: argparse.Namespace) -> None:
    output.deliver_frame(list_methods())
