"""The `progress_` twins of the slow verbs, as tqdm gives pandas `progress_apply`."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from pvframe._core.arguments import require

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_BAR_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"


def with_bar(verb: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    @wraps(verb)
    def run_with_bar(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        from pvframe._stats.engine.blocks import reporting_to

        tqdm = require("tqdm.auto", "progress").tqdm
        with tqdm(total=100, desc=verb.__name__, bar_format=_BAR_FORMAT) as bar:
            # A quick last pass over the rows starts again from 0, which the bar does not follow.
            with reporting_to(lambda share: bar.update(max(int(100 * share) - bar.n, 0))):
                result = verb(*args, **kwargs)
            bar.update(100 - bar.n)
        return result

    if verb.__doc__:  # There is none under python -OO.
        run_with_bar.__doc__ = _twin_docstring(verb.__name__, verb.__doc__)
    return run_with_bar


def _twin_docstring(name: str, docstring: str) -> str:
    """The verb's own docstring under a new summary, with examples that call the twin."""
    summary = f"Run `{name}` with a progress bar, which needs the ``progress`` extra."
    return f"{summary}\n\n" + docstring.replace(f".pv.{name}(", f".pv.progress_{name}(")
