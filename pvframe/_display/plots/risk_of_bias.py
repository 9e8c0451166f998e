"""What a risk-of-bias plot shows."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._display.plots.drawing import risk_of_bias as drawing
from pvframe._display.plots.sizes import MAX_ROWS, check_count
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.copies import find_copies
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.quadas import NOT_ASSESSED, read_domains
from pvframe._frames.inputs.roles import Roles
from pvframe._frames.inputs.studies import likely_study, study_numbers
from pvframe._frames.results import labels, recover

HANDLING = Handling(
    search=Use.KEEP, selection=Use.KEEP, clusters=Use.KEEP, verification=Use.KEEP, copies=Use.APPLY
)
_MAX_DOMAINS = 20


def risk_of_bias(
    frame: pd.DataFrame,
    *,
    bias: object,
    applicability: object,
    study: object,
    label: object,
    ax: Any,
) -> Array:
    content = assess(frame, bias=bias, applicability=applicability, study=study, label=label)
    return np.array(drawing.draw(content, ax))


def assess(
    frame: pd.DataFrame,
    *,
    bias: object = None,
    applicability: object = None,
    study: object,
    label: object,
) -> drawing.Assessment:
    if recover.pooled_keys(frame) is not None:
        raise ValidationError("These rows are pooled results. Plot the frame of studies instead.")
    check_count(len(frame), len(frame), "studies")
    has_study, studies = bool(groups.as_labels(study)), study_numbers(frame, study)
    is_copy = find_copies(frame, Roles(frame.columns), [studies] if has_study else []).either
    frame, studies = frame.loc[~is_copy], studies[~is_copy]
    domains = read_domains(frame, bias, applicability)
    check_count(len(domains), _MAX_DOMAINS, "domains")
    judgements = np.column_stack([domain.judgements for domain in domains])

    # A sheet may give a study's judgements in just one of its rows.
    is_blank = (judgements == NOT_ASSESSED).all(axis=1)
    is_spare = is_blank & np.isin(studies, studies[~is_blank])
    is_repeat = pd.DataFrame(judgements).assign(study=studies).duplicated().to_numpy()
    kept = np.flatnonzero(~is_spare & ~is_repeat)
    check_count(len(kept), MAX_ROWS, "studies")
    lines_per_study = np.bincount(studies[kept])[studies[kept]]

    sentences = []
    if any(domain.has_codes for domain in domains):
        sentences.append("Codes were read as in MetaDTA: 1 is low, 2 is high and 3 is unclear.")
    if (lines_per_study > 1).any():
        sentences.append("A study with several assessments counts once, shared among them.")
    if not has_study:
        sentences += _repeated_studies(frame)
    is_chosen = np.eye(NOT_ASSESSED + 1)[judgements[kept]]
    return drawing.Assessment(
        names=labels.joined(labels.label_columns(frame.iloc[kept], label, None, study=study)),
        domains=[labels.one_line(domain.title) for domain in domains],
        is_applicability=np.array([domain.is_applicability for domain in domains]),
        judgements=judgements[kept],
        values=(is_chosen / lines_per_study[:, None, None]).sum(axis=0),
        caption=" ".join(sentences),
    )


def _repeated_studies(frame: pd.DataFrame) -> list[str]:
    if (study_column := likely_study(frame)) is None:
        return []
    name, numbers = study_column
    if not pd.Series(numbers[numbers >= 0]).duplicated().any():
        return []
    advice = argument("study", name)
    return [f"Column {name!r} repeats, but each row was taken as a study (try {advice})."]
