"""Coverage and width over many designs, as the manual's tables give them."""

import numpy as np
import pandas as pd


def coverage(result, measure, truth):
    """The share of the rows with limits that hold the truth, and their median width."""
    lower, upper = (result[f"{measure}_{end}"].to_numpy() for end in ("lower", "upper"))
    has_limits = lower <= upper
    is_held = (lower <= truth + 1e-12) & (truth - 1e-12 <= upper)
    return is_held[has_limits].mean(), np.median((upper - lower)[has_limits])


def print_table(rows):
    """Each row is an interval's name, a design, its coverage and its width."""
    table = pd.DataFrame(rows, columns=["interval", "design", "coverage", "width"])
    print("| Interval | Designs | Mean | Worst | Median width |\n" + "| --- " * 5 + "|")
    for name, part in table.groupby("interval", sort=False):
        shares = f"{part['coverage'].mean():.1%} | {part['coverage'].min():.1%}"
        print(f"| {name} | {len(part)} | {shares} | {part['width'].median():.2f} |")
    print("\nThe worst designs:", table.nsmallest(10, "coverage").to_string(index=False), sep="\n")
