"""The command that lists the interval methods."""

from pvframe._cli import output
from pvframe._cli.flags import Options
from pvframe._frames.registry import list_methods

SUMMARY = "list the interval methods"


def run(options: Options) -> None:
    output.deliver_frame(list_methods())
