"""The `progress_` twins of the slow verbs, as tqdm gives pandas `progress_apply`."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from pvframe._core.arguments import require

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_LAYOUT = "{l_bar}{bar}| {elapsed}<{remaining}"


def with_bar(verb: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    @wraps(verb)
    def showing(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        from pvframe._stats.engine.blocks import reporting_to

        tqdm = require("tqdm.auto", "progress").tqdm
        with tqdm(total=100, desc=verb.__name__, bar_format=_LAYOUT) as bar:
            # A quick last pass over the rows starts again from 0, which the bar does not follow.
            with reporting_to(lambda share: bar.update(max(int(100 * share) - bar.n, 0))):
                result = verb(*args, **kwargs)
            bar.update(100 - bar.n)
        return result

    showing.__doc__ = f"`{verb.__name__}` with a progress bar. It needs the `progress` extra."
    return showing
