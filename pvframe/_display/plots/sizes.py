"""How much fits in one picture. Plots check this before any work or slow import."""

import pandas as pd

from pvframe._frames.inputs import groups

MAX_ROWS, MAX_CURVES, MAX_PANELS, MAX_OVERLAID = 500, 60, 24, 12
_MAX_METHODS, _MAX_INTERVALS = 7, 1500


def check_count(count: int, most: int, noun: str) -> None:
    if not count:
        raise ValueError(f"There are no {noun} to plot.")
    if count > most:
        raise ValueError(
            f"{count:,} {noun} do not fit in one legible plot; the most is {most}. "
            "Select some, or plot them in parts."
        )


def check_forest(n_rows: int, n_methods: int = 1) -> None:
    check_count(n_rows, MAX_ROWS, "rows")
    check_count(n_methods, _MAX_METHODS, "methods")
    check_count(n_rows * n_methods, _MAX_INTERVALS, "intervals")


def check_groups(frame: pd.DataFrame, by: object, overlay: bool) -> None:
    most = MAX_OVERLAID if overlay else MAX_PANELS
    check_count(len(groups.split(frame, by)[0]), most, "groups of studies")
