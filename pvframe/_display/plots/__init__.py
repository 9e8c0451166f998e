"""Decide what a picture shows, and compute that once. `drawing` then draws it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pvframe._core.arguments import check_switches, require
from pvframe._display.plots import sizes
from pvframe._verbs import run


def draw(kind: str, frame: pd.DataFrame, arguments: Mapping[str, Any]) -> Any:
    """Call the function `kind` of the module `kind` with the public arguments that it names.

    A frame that is too large is refused first, because Matplotlib is slow to import.
    """
    if kind == "forest":
        sizes.check_forest(len(frame))
        # Here the level is None by default, and stating one asks for new results.
        arguments = {**arguments, "is_level_stated": arguments["confidence_level"] is not None}
        if not arguments["is_level_stated"]:
            arguments["confidence_level"] = 0.95
    elif kind == "sroc":
        check_switches(overlay=arguments["overlay"])
        sizes.check_groups(frame, arguments["by"], arguments["overlay"])
    elif kind == "funnel":
        sizes.check_groups(frame, arguments["by"], overlay=False)
    require("matplotlib", "plot")
    return run(kind, frame, arguments, package=__name__)
