"""Arguments and verbs in messages, spelled as Python or the command line has them.

A message names each argument through this module, so that its advice can be followed in either.
"""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_NO_VALUE = object()
# The arguments whose flag is not just their name.
_FLAGS = {"columns": "--column", "methods": "--method"}
# It is one setting for the whole process, as the command line's worker threads must see it too.
_on_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    global _on_command_line
    _on_command_line = True
    try:
        yield
    finally:
        _on_command_line = False


def phrase(python: str, command_line: str) -> str:
    """Advice that differs by more than an argument's spelling."""
    return command_line if _on_command_line else python


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def argument(name: str, value: object = _NO_VALUE) -> str:
    """Such as ``by=``, ``by='site'`` and ``record=True``; or ``--by site`` and ``--record``."""
    if not _on_command_line:
        return f"{name}={'' if value is _NO_VALUE else _as_python(value)}"
    if value is _NO_VALUE or value is True:
        return flag(name)
    if value is False:
        return flag(f"no_{name}")
    if isinstance(value, Mapping):
        words = [f"{key}={'' if item is None else _as_word(item)}" for key, item in value.items()]
    else:
        words = [*map(_as_word, value if isinstance(value, list) else [value])]
    return " ".join([flag(name), *map(shlex.quote, words)])


def verb(name: str) -> str:
    """Such as ``.pv.best_cutoff()``, or ``'pvframe best-cutoff'``."""
    return phrase(f".pv.{name}()", f"'pvframe {name.replace('_', '-')}'")


def _as_python(value: object) -> str:
    return repr(value).replace("Ellipsis", "...")


def _as_word(value: object) -> str:
    return "..." if value is ... else str(value)
