"""The ROC curves of the measurements, and a table of their areas with DeLong's comparison."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots import roc
from pvframe._display.plots.drawing import roc as drawing
from pvframe._display.report import footnotes, numbers, pictures
from pvframe._display.report.counting import Tabulation
from pvframe._display.report.document import Document, Picture, ReportTable, Text
from pvframe._display.report.findings import COMBINED_SCORE, abbreviations
from pvframe._display.report.request import Request
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.auc import auc

_SECTION, _LEAD = "Areas under the ROC curve", "ROC curves"
_AGAINST_THE_TREND = (
    "the area is for the direction of the chosen cutoff, which runs against the marker's general "
    "trend; in the other direction it is 1 minus this"
)
# A longer table shows the second number of markers, and those of Table 1.
_MAX_LISTED, _BEST_LISTED, _MAX_CURVES = 50, 20, 5


def measure(
    tabulation: Tabulation,
    settings: Settings,
    request: Request,
    against: Hashable = None,
) -> Result:
    """Every marker's area, so that the limits are adjusted for the selection among all of them."""
    markers = [name for name in _markers(tabulation) if name != against]
    arguments = replace(tabulation.subject_arguments, markers=markers, unresolved="exclude")
    return auc(
        tabulation.subjects.frame,
        settings,
        arguments,
        direction=_rows(tabulation),
        against=against,
        cluster=request.cluster,
    )


def _rows(tabulation: Tabulation) -> pd.DataFrame:
    return tabulation.counts[tabulation.counts["marker"].isin(tabulation.measured)]


def _markers(tabulation: Tabulation) -> list[Hashable]:
    return list(_rows(tabulation)["marker"].unique())


def _best_first(areas: Result) -> Array:
    return np.argsort(-areas.first_method.values["auc", "estimate"], kind="stable")


def add_curves(
    document: Document, tabulation: Tabulation, areas: Result, shown: ShownTests
) -> None:
    """The curves of the tests that the findings describe, and of those with the largest areas."""
    if tabulation.keys:
        return
    markers, described = _markers(tabulation), shown.counts["marker"].iloc[shown.described].tolist()
    order = [
        i
        for i in _best_first(areas).tolist()
        if areas.first_method.values["auc", "estimate"][i] >= 0
    ]
    first = [i for i in order if markers[i] in described]
    drawn = sorted([*first, *(i for i in order if i not in first)][:_MAX_CURVES], key=order.index)
    if not drawn:
        return
    rows = _rows(tabulation)
    marked = pd.concat(rows[rows["marker"] == markers[i]] for i in drawn)
    listed, is_score = areas.take(np.array(drawn)), shown.is_score
    curves, _ = roc.curves_of(
        tabulation.subjects.frame,
        tabulation.subject_arguments,
        marked,
        shown.analysis.settings,
        listed,
    )
    curves = [*roc.cross_validated_curves(shown.counts[is_score]), *curves]
    names = [COMBINED_SCORE] * int(is_score.sum()) + [labels.one_line(markers[i]) for i in drawn]
    estimates = [
        *shown.counts[is_score].get("auc_estimate", ()),
        *listed.first_method.values["auc", "estimate"],
    ]
    texts = numbers.estimates(np.array(estimates), "auc")
    curves = [
        curve._replace(label=f"{pictures.shortened(name, 22)}: AUC {text}")
        for curve, name, text in zip(curves, names, texts, strict=True)
    ]
    axes = drawing.draw(curves, "", None)
    caption = (
        "Receiver operating characteristic (ROC) curves, with the area under each (AUC) and "
        "a mark at each cutoff."
    )
    caption += " The score's curve is cross-validated." if shown.has_score else ""
    if len(drawn) < len(order):
        which = "" if drawn == order[: len(drawn)] else "those described above and "
        caption += (
            f" It shows {len(drawn)} of {len(order):,} markers: {which}those with the largest "
            "areas."
        )
    document.add_picture(_SECTION, Picture(caption, [pictures.detached(axes)]))


def add_table(
    document: Document, tabulation: Tabulation, areas: Result, shown: ShownTests, request: Request
) -> None:
    numbered = attach(areas, shown.analysis.settings)
    document.numbers["AUC"] = numbered
    rows, caption = _best_first(areas), f"Areas under the ROC curve ({numbers.ci_label(areas)})"
    if len(rows) > _MAX_LISTED:
        is_shown = numbered["marker"].isin(shown.counts["marker"]).to_numpy() & (
            not tabulation.keys
        )
        rows = rows[(np.arange(len(rows)) < _BEST_LISTED) | is_shown[rows]]
        caption += f", for {len(rows)} of {len(areas):,} markers"
    caption += ", largest first." if len(rows) > 1 else "."
    names = labels.joined([numbered[column].iloc[rows] for column in (*tabulation.keys, "marker")])
    listed = areas.take(rows)
    columns: dict[str, Sequence[Text]] = {"Marker": names}
    columns |= {
        group.title(): numbers.whole_numbers(listed.first_method[group])
        for group in ("cases", "controls")
        if (group, "") in listed.first_method.values
    }
    columns["AUC"] = numbers.intervals(listed.first_method.interval("auc"), "auc")
    notes = footnotes.notes_by_row(listed.first_method, len(rows))
    if request.direction is None:
        # The search chose the direction, so nothing was reversed by mistake.
        for row in np.flatnonzero(numbered["marker"].iloc[rows].isin(tabulation.searched)).tolist():
            notes[row] = [
                _AGAINST_THE_TREND if "than chance" in note else note for note in notes[row]
            ]
    notes = footnotes.for_readers(document, notes, names)
    legend = abbreviations("auc") + " Each area is for the direction of that marker's cutoff."
    document.add_methods(_LEAD, _methods(areas, request))
    if tabulation.keys:
        legend += " No curves are drawn or compared, as each row has its own part of the data."
    elif len(areas) > 1 and areas.first_method.values["auc", "estimate"][rows[0]] >= 0:
        columns |= _comparison(document, tabulation, areas, shown, request, rows, notes)
    document.add(
        _SECTION, ReportTable(caption=caption, columns=columns, notes=notes, legend=legend)
    )


def _comparison(
    document: Document,
    tabulation: Tabulation,
    areas: Result,
    shown: ShownTests,
    request: Request,
    rows: Array,
    notes: list[list[str]],
) -> dict[str, Sequence[Text]]:
    """The columns of DeLong's comparison with the comparator, or else with the largest area."""
    markers, settings = _markers(tabulation), shown.analysis.settings
    is_stated = request.against in markers
    reference = markers.index(request.against) if is_stated else int(rows[0])
    if not is_stated and len(markers) > 2:
        settings = replace(settings, simultaneous=True)
    result = measure(tabulation, settings, request, markers[reference])
    document.numbers["AUC comparison"] = attach(result, settings)
    is_other, positions = rows != reference, np.minimum(rows - (rows > reference), len(result) - 1)
    differences = np.where(
        is_other, result.first_method.interval("auc_difference")[:, positions], np.nan
    )
    for i in np.flatnonzero(is_other).tolist():
        n_cases, n_controls = (
            result.first_method[group][positions[i]] for group in ("cases", "controls")
        )
        sizes = (areas.first_method["cases"] + areas.first_method["controls"])[[rows[i], reference]]
        if n_cases + n_controls < sizes.max():
            notes[i].append(
                f"The difference is among the {n_cases:,} cases and {n_controls:,} controls with "
                "both values, so it may differ from that of the areas shown."
            )
        on_p = [
            note for note in result.first_method.notes_of(positions[i]) if note.startswith("AUC: ")
        ]
        notes[i] += [footnotes.sentence(note.removeprefix("AUC: ")) for note in on_p]
    name = labels.one_line(markers[reference])
    sentence = (
        f"Each area was compared with that of {name}{'' if is_stated else ', the largest,'} by "
        "DeLong's paired test"
    )
    sentence += ", and the two intervals were combined as in Zou and Donner (2008)."
    if result.adjustments.is_simultaneous:
        sentence += (
            " These comparisons are adjusted for the number of markers by Bonferroni's method."
        )
    document.add_methods(_LEAD, [sentence])
    texts = numbers.intervals(differences, "auc_difference")
    adjusted = ", adjusted" if result.adjustments.is_simultaneous else ""
    return {
        f"Difference from {name}{adjusted}": [
            text if other else "Reference" for text, other in zip(texts, is_other, strict=True)
        ],
        "p": numbers.p_values(
            np.where(is_other, result.first_method.values["auc", "p"][positions], np.nan)
        ),
    }


def _methods(areas: Result, request: Request) -> list[str]:
    source = "DeLong et al. (1988)"
    if request.cluster is not None:
        source += ", extended to several samples per participant by Obuchowski (1997)"
    sentences = [
        "Areas under the receiver operating characteristic (ROC) curve have the variance of "
        f"{source}.",
        "Their intervals are on the logit scale; with few cases or an area near 1, they are "
        "widened to a score interval after Newcombe (2006).",
    ]
    if areas.adjustments.is_simultaneous:
        sentences.append("They are adjusted for the number of markers by Bonferroni's method.")
    return sentences
