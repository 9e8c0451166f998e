"""What every group of verbs shares: the frame, and the way that a verb is run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._verbs import run

Design: TypeAlias = Literal["case-control", "cohort"]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]
Layout: TypeAlias = Literal["wide", "long"]
Unresolved: TypeAlias = Literal["exclude", "errors"]
Errors: TypeAlias = Literal["raise", "coerce"]


class Accessor:
    def __init__(self, frame: pd.DataFrame) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"Expected a pandas DataFrame; got {type(frame).__name__}.")
        self._frame = frame

    def _run(self, verb: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
        from pvframe._frames.results.attach import attach

        result = run(verb, self._frame, arguments)
        if isinstance(result, pd.DataFrame):
            return result
        return attach(result, Settings.among(arguments))
