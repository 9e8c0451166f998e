"""How much fits in one picture. This is checked before any work, and any slow import."""

import pandas as pd

from pvframe._frames.inputs import groups

MOST_ROWS, MOST_CURVES, MOST_PANELS, MOST_OVERLAID = 500, 60, 24, 12
_MOST_METHODS, _MOST_INTERVALS = 7, 1500


def check_count(count: int, most: int, things: str) -> None:
    if not count:
        raise ValueError(f"There are no {things} to plot.")
    if count > most:
        raise ValueError(
            f"{count:,} {things} do not fit in one legible plot; the most is {most}. "
            "Select some, or plot them in parts."
        )


def check_forest(rows: int, methods: int = 1) -> None:
    check_count(rows, MOST_ROWS, "rows")
    check_count(methods, _MOST_METHODS, "methods")
    check_count(rows * methods, _MOST_INTERVALS, "intervals")


def check_groups(frame: pd.DataFrame, by: object, overlay: bool) -> None:
    most = MOST_OVERLAID if overlay else MOST_PANELS
    check_count(len(groups.split(frame, by)[0]), most, "groups of studies")
