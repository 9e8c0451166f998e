"""The tables of rates and of comparisons, and what each column was read as."""

from collections.abc import Hashable, Sequence

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._display.report.document import ReportTable, Text
from pvframe._display.report.findings import NO_RESULT, in_points, interval_texts
from pvframe._frames.results.result import MethodResult, Result
from pvframe._frames.results.text import p_text

RATIOS_LEGEND = "LR+ and LR-, likelihood ratio of a positive and of a negative result."
_ROLES = {
    "tp": "true positives",
    "fn": "false negatives",
    "fp": "false positives",
    "tn": "true negatives",
    "cases": "subjects with the condition",
    "controls": "subjects without the condition",
    "positives": "subjects who tested positive",
    "negatives": "subjects who tested negative",
}


def roles_read(result: Result) -> list[tuple[Hashable, str]]:
    return [(name, _ROLES.get(role, role.replace("_", " "))) for role, name in result.read.items()]


def whole_numbers(values: Array) -> list[str]:
    return [NO_RESULT if np.isnan(value) else f"{value:,.0f}" for value in values.tolist()]


def fractions(events: Array, others: Array) -> list[str]:
    pairs = zip(whole_numbers(events), whole_numbers(events + others), strict=True)
    return [NO_RESULT if total == NO_RESULT else f"{part}/{total}" for part, total in pairs]


def measure_columns(method_result: MethodResult, *measures: str) -> dict[str, Sequence[Text]]:
    texts = interval_texts(method_result)
    return {MEASURES[name].heading: texts[name] for name in measures}


def rate_columns(method_result: MethodResult, cells: Array) -> dict[str, Sequence[Text]]:
    """Each rate after its n/N. The shape of `cells` is (4, rows), for tp, fn, fp and tn."""
    return {
        "Cases, n/N": fractions(cells[0], cells[1]),
        **measure_columns(method_result, "sensitivity"),
        "Controls, n/N": fractions(cells[3], cells[2]),
        **measure_columns(method_result, "specificity"),
    }


def comparison_table(
    result: Result, keys: dict[str, Sequence[Text]], comparator: str, legend: str = ""
) -> ReportTable:
    method_result, texts = result.answer, interval_texts(result.answer)
    columns = dict(keys)
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        pairs = zip(
            texts[f"{name}_difference"], method_result.values[name, "p"].tolist(), strict=True
        )
        columns[MEASURES[name].heading] = [in_points(text) + _p_suffix(p) for text, p in pairs]
    return ReportTable(
        caption=f"Each test minus {comparator}, in percentage points with {result.limits_text()}. "
        f"The predictive values are {result.prevalence_text()}.",
        columns=columns,
        notes=[method_result.notes_of(row) for row in range(len(result))],
        legend=legend,
        is_prose=True,
        is_fixed=True,
    )


def _p_suffix(p: float) -> str:
    if np.isnan(p):
        return ""
    text = p_text(p)
    sign = text[0] if text[0] in "<>" else "="
    return "; " + "\N{NO-BREAK SPACE}".join(["p", sign, text.lstrip("<>")])
