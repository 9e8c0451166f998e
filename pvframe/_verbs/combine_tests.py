"""`combine_tests`: each row's test and its comparator, used as one test."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_switches
from pvframe._core.measures import COMBINED
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames import registry
from pvframe._frames.inputs.adjustment_text import INDEPENDENCE_NOTE
from pvframe._frames.inputs.adjustments import Handling, Use, for_repeated_call
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.plausibility import worse_than_chance
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import COMPARATOR_CUTOFFS, DESIGN_EFFECTS, OVERLAP
from pvframe._frames.inputs.second_study import read_second_study, second_study_columns
from pvframe._frames.inputs.second_test import add_second_test
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._frames.results.result import MethodResult, Result
from pvframe._frames.results.stale import OVERLAP_NOTE
from pvframe._frames.results.text import measure_text
from pvframe._stats.engine.adjusting import with_selection
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import UNREADABLE, Task, predictive_values, rates
from pvframe._stats.two_tests.combination import CombinedCounts
from pvframe._stats.two_tests.independent import for_separate_studies
from pvframe.methods import Method

# The first test's design effects say nothing of the combination's, on the same subjects.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.REFUSE,
    verification=Use.APPLY,
    copies=Use.KEEP,
)


def combine_tests(
    frame: pd.DataFrame,
    settings: Settings,
    rule: str,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    assume_independent: bool = False,
) -> Result:
    check_choice("rule", rule, "both", "either")
    check_switches(assume_independent=assume_independent)
    handling = replace(HANDLING, clusters=Use.APPLY) if assume_independent else HANDLING
    reader = ColumnReader(frame, settings, for_repeated_call(handling, frame, "combined", settings))
    second_study = second_study_columns(reader.roles)
    if second_study:
        reader.add_roles(COMPARATOR_CUTOFFS)
    else:
        add_second_test(reader, "combine_tests")
    _check_pairing(reader, design, assume_independent=assume_independent)
    design = reader.add_prevalence(prevalence, design, follow_earlier=True)
    second = read_second_study(frame, second_study, settings, handling) if second_study else None
    tables = CombinedCounts.of(reader.validated(), second, rule)

    # A combination often has only a few wrong results, where the usual limits cover too little.
    for_rates, for_values = (
        registry.find(registry.CONSERVATIVE[name]) for name in ("cohort", design)
    )
    tasks = _tasks(for_rates, for_values, design)
    methods = ", ".join(dict.fromkeys([for_rates.name, for_values.name]))
    if assume_independent:
        tasks = [for_separate_studies(replace(task, method=for_rates), rule) for task in tasks]
        methods = f"MOVER of {for_rates.name}"
    adjusted = with_selection(tables, (task.blocked_by for task in tasks), settings)
    combined = replace(tables, adjustments=adjusted.adjustments)
    method_result = evaluate(combined, tasks, settings, f"{rule} positive: {methods}")
    has_result = np.any(
        [~np.isnan(method_result.values[task.measure, "lower"]) for task in tasks], axis=0
    )
    notes = [*method_result.notes, *_notes_on_pair(combined, has_result)]
    if assume_independent:
        notes.append(note_where(has_result, INDEPENDENCE_NOTE))
        notes += _overlap_notes(combined, tasks[2:], settings)
    return Result.of(
        frame, {"": replace(method_result, notes=notes)}, "combined", settings, combined
    )


def _check_pairing(reader: ColumnReader, design: str, *, assume_independent: bool) -> None:
    asking, is_paired = argument("assume_independent", True), OVERLAP[0] in reader.columns
    if is_paired and assume_independent:
        raise ValueError(
            "The columns both_tp and both_fp show how far the two tests agree, so nothing needs "
            f"to be assumed. Leave out {asking}."
        )
    if is_paired and any(role in reader.roles for role in DESIGN_EFFECTS):
        raise ValidationError(
            "The design effects show several samples per subject, and hold for the first test "
            "alone. Count one sample per subject, or make the combined result a column of the "
            f"samples, and count that as one test with {verb('tabulate')}."
        )
    if not is_paired and not assume_independent:
        raise ValidationError(
            "The two tests come from separate studies, which cannot show how often both are wrong "
            f"in the same person. Pass {asking} if they err independently; that is often false, "
            "and flatters the result. If both were done on the same subjects, give the columns "
            "both_tp and both_fp."
        )
    if not is_paired and design == "cohort":
        raise ValueError(
            f"Two separate studies share no prevalence, so {argument('design', 'cohort')} cannot "
            f"apply. Pass the one that you mean, as in {argument('prevalence', '5%')}."
        )


def _tasks(for_rates: Method, for_values: Method, design: str) -> list[Task]:
    # There is no choice of method to advise, and every cell rests on both tests' counts.
    return [
        replace(
            task,
            measure=COMBINED + task.measure,
            blocked_by=task.blocked_by | UNREADABLE,
            advice="",
        )
        for task in (*rates(for_rates), *predictive_values(for_values, design))
    ]


def _notes_on_pair(combined: CombinedCounts, has_result: Array) -> list[Note]:
    with np.errstate(all="ignore"):
        pair, _ = combined.pair(slice(None))
        is_reversed = worse_than_chance(pair.comparator)
    text = "the comparator does clearly worse than chance (is its coding or direction reversed?)"
    notes = [note_where(is_reversed & has_result, text)]
    if pair.both is not None:
        tests = pair.test, pair.comparator
        is_constant = np.any([(t.tp + t.fp) * (t.fn + t.tn) == 0 for t in tests], axis=0)
        text = (
            "one test has the same result in everyone counted; if it decided who got the other "
            "test, these figures hold for those subjects alone"
        )
        notes.append(note_where(is_constant & has_result, text))
    return notes


def _overlap_notes(combined: CombinedCounts, tasks: list[Task], settings: Settings) -> list[Note]:
    """Independence flatters the PPV of "both", and the NPV of "either"."""
    tasks = tasks[:1] if combined.rule == "both" else tasks
    overlapping = [for_separate_studies(task, combined.rule, overlap=True) for task in tasks]
    method_result = evaluate(combined, overlapping, settings)
    words = [("positives", "PPV"), ("negatives", "NPV")]
    return [
        _overlap_note(method_result, task.measure, *names)
        for task, names in zip(tasks, words, strict=False)
    ]


def _overlap_note(method_result: MethodResult, measure: str, results: str, title: str) -> Note:
    interval = method_result.interval(measure)
    rows = np.flatnonzero(~np.isnan(interval[0]))
    texts = measure_text(interval[:, rows], measure)
    return note_by_key(rows, texts, lambda text: OVERLAP_NOTE.format(results, title, text))
