"""What Deeks' funnel plot shows."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._display.plots.drawing import funnel as drawing
from pvframe._display.plots.sizes import MAX_PANELS, check_count
from pvframe._frames.results import labels
from pvframe._frames.results.result import MethodResult
from pvframe._frames.results.text import p_text
from pvframe._stats.meta_analysis import study_data
from pvframe._stats.meta_analysis.deeks import FEWEST_FOR_DEEKS, ZEROS_NOTE, Funnel, deeks_test
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies

HANDLING = study_data.HANDLING


def funnel(
    frame: pd.DataFrame,
    settings: Settings,
    by: object,
    *,
    study: object,
    ax: Any,
    with_notes: bool = True,
) -> Any:
    data = read_studies(frame, settings, by, study)
    check_count(int((data.review.studies > 0).sum()), MAX_PANELS, "groups of studies")
    test, names = deeks_test(data.review), labels.key_labels(data.keys)
    panels = [_panel(test, group, name) for group, name in enumerate(names)]
    axes = drawing.draw(panels, _caption(data, test, names) if with_notes else "", ax)
    return np.array(axes) if len(data.keys.columns) else axes[0]


def _panel(test: Funnel, group: int, name: str) -> drawing.Panel:
    in_group = test.group == group
    heights, n_studies = test.effective_size[in_group] ** -0.5, int(in_group.sum())
    studies, line = counted(n_studies, "study", "studies"), None
    verdict = "Deeks' test needs three studies, not all of one size."
    if not np.isnan(test.p[group]):
        p = p_text(test.p[group])
        verdict = f"Deeks' test: p {p[0]} {p[1:]}" if p[0] in "<>" else f"Deeks' test: p = {p}"
        if n_studies < FEWEST_FOR_DEEKS:
            verdict += f". With under {FEWEST_FOR_DEEKS} studies it has little power."
        ends = np.array([heights.min(), heights.max()])
        line = np.array([np.exp(test.intercept[group] + test.slope[group] * ends), ends])
    return drawing.Panel(
        title=f"{name} ({studies})" if name else studies,
        verdict=verdict,
        studies=np.array([np.exp(test.log_odds_ratio[in_group]), heights]),
        line=line,
    )


def _caption(data: StudyData, test: Funnel, names: list[str]) -> str:
    """State each note on the rows once, and name its groups unless it holds for all."""
    notes, groups_by_note = MethodResult({}, notes=data.notes), dict[str, list[str]]()
    has_repeats = data.review.n_tables > data.review.studies
    for group, name in enumerate(names):
        averaged = ["a study's rows were averaged"] if has_repeats[group] else []
        zeros = [ZEROS_NOTE] if test.may_be_from_zeros[group] else []
        for note in [*averaged, *zeros, *notes.notes_of(group)]:
            groups_by_note.setdefault(note, []).append(name)
    return " ".join(
        f"{', '.join(groups) if len(groups) < len(names) else 'Note'}: {note}."
        for note, groups in groups_by_note.items()
    )
