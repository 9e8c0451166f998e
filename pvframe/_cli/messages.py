"""Errors, warnings and other messages on standard error."""

import re
import sys

_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def escape(text: str) -> str:
    """Spell out the control characters, which may come from a file and would act on a terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], text)


def tell(message: object) -> None:
    print(f"pvframe: {escape(str(message))}", file=sys.stderr)
