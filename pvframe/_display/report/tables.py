"""The tables of rates and of comparisons, and the words for a column's role."""

from collections.abc import Hashable, Sequence

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._display.report.document import ReportTable, Text
from pvframe._display.report.findings import NO_RESULT, cells_of, in_points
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
    return [f"{one:,.0f}" if one == one else NO_RESULT for one in values.tolist()]


def fractions(events: Array, others: Array) -> list[str]:
    pairs = zip(whole_numbers(events), whole_numbers(events + others), strict=True)
    return [NO_RESULT if total == NO_RESULT else f"{part}/{total}" for part, total in pairs]


def measure_columns(answer: MethodResult, *measures: str) -> dict[str, Sequence[Text]]:
    texts = cells_of(answer)
    return {MEASURES[name].heading: texts[name] for name in measures}


def rate_columns(answer: MethodResult, cells: Array) -> dict[str, Sequence[Text]]:
    """Each rate after its n/N. `cells` is indexed by tp, fn, fp or tn; and row."""
    return {
        "Cases, n/N": fractions(cells[0], cells[1]),
        **measure_columns(answer, "sensitivity"),
        "Controls, n/N": fractions(cells[3], cells[2]),
        **measure_columns(answer, "specificity"),
    }


def comparison_table(
    result: Result, keys: dict[str, Sequence[Text]], comparator: str, legend: str = ""
) -> ReportTable:
    answer, texts = result.answer, cells_of(result.answer)
    columns = dict(keys)
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        pairs = zip(texts[f"{name}_difference"], answer.values[name, "p"].tolist(), strict=True)
        columns[MEASURES[name].heading] = [in_points(text) + _p_words(p) for text, p in pairs]
    return ReportTable(
        caption=f"Each test minus {comparator}, in percentage points with {result.limits_text()}. "
        f"The predictive values are {result.prevalence_text()}.",
        columns=columns,
        notes=[answer.notes_of(row) for row in range(len(result))],
        legend=legend,
        is_prose=True,
        is_fixed=True,
    )


def _p_words(p: float) -> str:
    if p != p:
        return ""
    text = p_text(p)
    sign = text[0] if text[0] in "<>" else "="
    return "; " + "\N{NO-BREAK SPACE}".join(["p", sign, text.lstrip("<>")])
