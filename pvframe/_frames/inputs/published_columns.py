"""Which columns hold a paper's figures, and not the results of an earlier verb."""

import re
from collections.abc import Collection, Hashable
from functools import lru_cache

import pandas as pd

from pvframe._core.spelling import argument
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.numbers import AS_ASCII
from pvframe._frames.inputs.published import LimitColumns, may_hold_text
from pvframe._frames.inputs.roles import LIMIT_PARTS, Roles, spellings, without_level

# These names have no role of their own, so that they never compete with one that has.
_WORDS = {
    "sensitivity": "sens(?:itivity)?|ppa|pos(?:itive)?(?:percent)?agreement(?:ppa)?",
    "specificity": "spec(?:ificity)?|npa|neg(?:ative)?(?:percent)?agreement(?:npa)?",
    "prevalence": "(?:disease)?prev(?:alence)?|pretestprobability",
}
_HAS_A_RATE_WORD = re.compile("sens|spec|pre|[pn]pa|agreement", re.IGNORECASE)
_CI = "(?:95)?(?:ci|confidence(?:interval)?)"
_PARTS = {
    "lower": "lower|low|lo|lcl|lci|ll|lb",
    "upper": "upper|high|hi|ucl|uci|ul|ub",
}


@lru_cache(maxsize=4096)
def _meaning(label: Hashable) -> tuple[str, str] | None:
    """The rate that a column is about, and its part: a limit, "ci", or "" for the rate itself."""
    for text in filter(_HAS_A_RATE_WORD.search, spellings(label)):
        text = without_level(text.translate(AS_ASCII), "ci").lower()
        text = re.sub(r"[^\w‰]|_|(?<![a-z])(?:pct|percent)\W*$", "", text)
        for rate, words in _WORDS.items():
            if match := re.fullmatch(f"(?:{words})(?:nn)?({_CI})?(?:nn)?", text):
                return rate, "ci" if match[1] else ""
            for part, ends in _PARTS.items():
                limit = f"(?:{_CI})?(?:{ends})(?:{_CI})?(?:limit|bound)?"
                if re.fullmatch(f"(?:{words}){limit}|{limit}(?:{words})", text):
                    return rate, part
    return None


def _positions(roles: Roles, rate: str, part: str) -> list[int]:
    role = f"{rate}_{part}" if part else rate
    if role in roles.chosen:
        return roles.candidates.get(role, [])
    taken = list(roles.chosen.values())
    return [
        position
        for position, label in enumerate(roles.labels)
        if _meaning(label) == (rate, part) and label not in taken and not is_result(roles, label)
    ]


def is_result(roles: Roles, label: Hashable) -> bool:
    """Whether a verb wrote this column: a limit beside its estimate, or the text of `format`."""
    name = next(iter(spellings(label)), "")
    names = {text for other in roles.labels for text in spellings(other)[:1]}
    if name.endswith(("_lower", "_upper")):
        return name.rpartition("_")[0] + "_estimate" in names
    match = re.fullmatch("(.*)(?:(sensitivity|specificity)|ppa|npa)", name)
    if not match:
        return False
    prefix, family = match[1], "accuracy" if match[2] else "agreement"
    marks = {f"{family}_note", f"{family}_method", "tau_sensitivity"}
    # If the results stand elsewhere, as numbers or under a prefix, this column was the input.
    prefixes = {other.removesuffix(name) for other in names if other.endswith(name)} - {""}
    twin = "lr_positive" if match[2] else "npa"
    is_input = any(
        other + twin in names and f"{other}{family}_note" not in names for other in prefixes
    )
    has_marks = any(prefix + mark in names for mark in marks)
    return has_marks and f"{name}_estimate" not in names and not is_input


def adopt_other_name(roles: Roles, rate: str) -> None:
    """Let "PPA" or "Sensitivity (95% CI)" play the role, if no column has its usual name."""
    if rate not in roles and rate not in roles.chosen:
        positions = _positions(roles, rate, "") or _positions(roles, rate, "ci")
        if positions:
            roles.candidates[rate] = positions


def limit_columns(frame: pd.DataFrame, roles: Roles, rate: str) -> LimitColumns:
    """The columns with this rate's limits; none, unless they give both."""
    by_part = {
        part: [
            position
            for position in _positions(roles, rate, part)
            if position not in roles.candidates.get(rate, ())
        ]
        for part in LIMIT_PARTS
    }
    has_both = by_part["lower"] and by_part["upper"] and f"{rate}_ci" not in roles
    if not has_both and (f"{rate}_lower" in roles or f"{rate}_upper" in roles):
        example = argument("columns", {f"{rate}_lower": ..., f"{rate}_upper": ...})
        raise ValidationError(f"The {rate} needs both of its limits, as in {example}.")
    parts = ("lower", "upper") if has_both else ("ci",)
    if any(len(by_part[part]) != 1 for part in parts):
        return {}
    return {part: frame.iloc[:, by_part[part][0]] for part in parts}


def may_give_its_total(frame: pd.DataFrame, roles: Roles, rate: str) -> bool:
    """Whether a rate may need no group size. Values are not read, as Dask knows only the dtypes."""
    positions = roles.candidates.get(rate, ())
    if not positions or is_result(roles, roles.labels[positions[0]]):
        return False
    return may_hold_text(frame.iloc[:, positions[0]]) or bool(limit_columns(frame, roles, rate))


def is_named(roles: Roles, rates: Collection[str]) -> bool:
    """Whether `columns=` names one of these rates' limits."""
    return any(f"{rate}_{part}" in roles for rate in rates for part in LIMIT_PARTS)
