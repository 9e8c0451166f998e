"""Read the judgements of QUADAS-2 (Whiting et al., 2011) from a review's sheet."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.numbers import BLANK_WORDS

LOW, UNCLEAR, HIGH, NOT_ASSESSED = range(4)
_UNREADABLE = -1
_METADTA_CODES = {"1": LOW, "2": HIGH, "3": UNCLEAR}
_WORDS = {"low": LOW, "l": LOW, "high": HIGH, "h": HIGH, "unclear": UNCLEAR, "u": UNCLEAR}
_WORDS |= {"?": UNCLEAR, "uncertain": UNCLEAR}
_WORDS |= dict.fromkeys([*BLANK_WORDS, "not assessed", "not applicable"], NOT_ASSESSED)
# A lone "-" means a high risk in RevMan's figures and a blank in many sheets, so it is refused.
_WORDS = {word: judgement for word, judgement in _WORDS.items() if word not in ("-", "–", "—")}

# Each domain's title, its name in a heading, and MetaDTA's abbreviation.
_DOMAINS = (
    ("Patient selection", r"(?:patient|participant)s? ?selection|patients?(?= *$)", "ps"),
    ("Index test", r"index ?tests?|index(?= *$)", "it"),
    ("Reference standard", r"ref(?:erence)? ?(?:standard|std|test)|ref(?:erence)?(?= *$)", "rs"),
    ("Flow and timing", r"flow ?(?:and )?timing|flow(?= *$)", "ft"),
)
_BIAS = r"\b(?:risk of bias|bias|rob)\b"
_APPLICABILITY = r"\b(?:concerns? (?:\w+ )?applicability|applicability(?: concerns?)?|app|ac)\b"
_FILLER = r"\b(?:quadas ?2?|domain ?\d?|d\d)\b"


class Domain(NamedTuple):
    title: str
    is_applicability: bool
    # For each row, one of LOW, UNCLEAR, HIGH and NOT_ASSESSED.
    judgements: Array
    has_codes: bool


class _Heading(NamedTuple):
    """What a column's name says. It may not say whether it is about bias or applicability."""

    is_applicability: bool
    domain: int
    states_kind: bool
    has_other_words: bool


def read_domains(frame: pd.DataFrame, bias: object, applicability: object) -> list[Domain]:
    """The columns that are named, or else those whose headings name a domain; bias comes first."""
    if not groups.as_labels(bias) and not groups.as_labels(applicability):
        return _recognised(frame)
    return [
        _domain(column, _title(name), is_applicability=kind == "applicability")
        for kind, names in (("bias", bias), ("applicability", applicability))
        for name, column in groups.select(frame, names, argument(kind)).items()
    ]


def columns_with_judgements(frame: pd.DataFrame) -> list[Hashable]:
    return [column.name for _, column in _candidates(frame)]


def _candidates(frame: pd.DataFrame) -> list[tuple[_Heading, "pd.Series[Any]"]]:
    candidates = []
    for name, column in frame.items():
        heading = _heading(name)
        if heading is not None and _holds_judgements(column, heading):
            candidates.append((heading, column))
    return candidates


def _recognised(frame: pd.DataFrame) -> list[Domain]:
    candidates = _candidates(frame)
    advice = f"Name the columns with {argument('bias')} and {argument('applicability')}."
    if not candidates:
        raise ValidationError(
            "No column holds QUADAS-2 judgements under a heading such as 'rob_PS' or 'Risk of "
            f"bias: patient selection'. {advice} Each cell must be low, high or unclear."
        )
    unstated = [heading.domain for heading, _ in candidates if not heading.states_kind]
    for_bias = [heading.domain for heading, _ in candidates if not heading.is_applicability]
    if ambiguous := [domain for domain in unstated if for_bias.count(domain) > 1]:
        raise ValidationError(
            f"Several columns are about {_DOMAINS[ambiguous[0]][0].lower()}, and their headings do "
            f"not say which is the risk of bias. {advice}"
        )
    return [
        _domain(column, _title(column.name), is_applicability=heading.is_applicability)
        for heading, column in sorted(candidates, key=lambda candidate: candidate[0][:2])
    ]


def _heading(name: Hashable) -> _Heading | None:
    words = " ".join(re.findall(r"[^\W_]+", str(name).lower()))
    words = re.sub(r"(?<=[a-z])bias\b", " bias", words)
    words, n_applicability = re.subn(_APPLICABILITY, "", words)
    words, n_bias = re.subn(_BIAS, "", words)
    for domain, (_, pattern, abbreviation) in enumerate(_DOMAINS):
        rest, n_matches = re.subn(rf"\b(?:{pattern}|{abbreviation})\b", "", words)
        if n_matches:
            has_other_words = bool(re.sub(_FILLER, "", rest).strip())
            states_kind = n_applicability + n_bias > 0
            return _Heading(n_applicability > 0, domain, states_kind, has_other_words)
    return None


def _holds_judgements(column: "pd.Series[Any]", heading: _Heading) -> bool:
    """A column called "Index test" may hold the tests' names or numbers, and others comments."""
    if heading.states_kind and not heading.has_other_words:
        return True
    judgements, is_code = _judgements(column)
    is_judged = np.isin(judgements, (LOW, UNCLEAR, HIGH)) & (heading.states_kind | ~is_code)
    # Most is enough, so that a misspelt judgement is reported and does not hide its column.
    return bool(is_judged.sum() > (judgements != NOT_ASSESSED).sum() / 2)


def _title(name: Hashable) -> str:
    heading = _heading(name)
    return str(name) if heading is None or heading.has_other_words else _DOMAINS[heading.domain][0]


def _domain(column: "pd.Series[Any]", title: str, *, is_applicability: bool) -> Domain:
    judgements, is_code = _judgements(column)
    if (judgements == _UNREADABLE).any():
        position = int((judgements == _UNREADABLE).argmax())
        raise ValidationError(
            f"Row {show(column.index[position])}, column {show(column.name)}: "
            f"{show(column.iloc[position])} is not a QUADAS-2 judgement. Write low, high or "
            "unclear, or MetaDTA's codes for them, which are 1, 2 and 3; or leave it blank."
        )
    return Domain(title, is_applicability, judgements, bool(is_code.any()))


def _judgements(column: "pd.Series[Any]") -> tuple[Array, Array]:
    """Each row's judgement, and whether it was written as a code."""
    positions, cells = pd.factorize(column.astype("string").fillna(""))
    ending = r"(?:\.0+|[\s_]+(?:risk(?: of bias)?|rob|concerns?))$"
    texts = [re.sub(ending, "", cell.strip().lower()) for cell in cells]
    judgements = np.array([(_WORDS | _METADTA_CODES).get(text, _UNREADABLE) for text in texts], int)
    return judgements[positions], np.isin(texts, list(_METADTA_CODES))[positions]
