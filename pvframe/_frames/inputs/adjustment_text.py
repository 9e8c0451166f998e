"""The wording of the adjustments: in notes, in captions, and in a report's footnotes and methods.

A frame keeps only its method and note columns, so a caption is found from phrases in those. A
change to a note here needs the same change in `_CAPTIONS`.
"""

from typing import NamedTuple

from pvframe._core.spelling import argument
from pvframe._frames.inputs.roles import COMPARATOR_CUTOFFS, EFFECTIVE_CUTOFFS, SIMULTANEOUS

CORRECTED_LABEL = "verification-corrected"
SIMULTANEOUS_LABEL = "simultaneous"
CLUSTERED_LABEL = "allow for several samples"


class NoteTexts(NamedTuple):
    """The notes of a verb that applies an adjustment, and of one that does not.

    `{figures}` stands for what was adjusted, such as "limits", and `{n}` for the row's factor.
    """

    applied: str
    not_applied: str

    def applied_text(self, figures: str, n: float = 1) -> str:
        return self.applied.format(figures=figures, n=n)


MULTIPLICITY_NOTES = {
    EFFECTIVE_CUTOFFS: NoteTexts(
        "the {figures} allow for a search worth {n:g} cutoffs; the estimates are optimistic",
        "the cutoff was searched for, which flatters the result",
    ),
    COMPARATOR_CUTOFFS: NoteTexts(
        "the {figures} allow for a search of the comparator's worth {n:g} cutoffs", ""
    ),
    SIMULTANEOUS: NoteTexts(
        "the {figures} are simultaneous: adjusted for picking among {n:,.0f} comparisons",
        "this does not allow for picking among many rows, as the earlier results did",
    ),
}
CLUSTER_NOTES = NoteTexts(
    "the {figures} allow for several samples per subject, by the design effects",
    "this takes the samples as independent, though subjects have several",
)
CROSS_VALIDATION_NOTES = NoteTexts(
    "the {figures} allow for cross-validation, with {n:g} times the variance",
    "this ignores the extra variance of cross-validated counts",
)
VERIFIED_ON_OTHER_TEST_NOTE = (
    "who was verified depended on another test, which biases this even if corrected"
)
INDEPENDENCE_NOTE = "the two tests are assumed to err independently"
STILL_CORRECTED_NOTE = f"{CORRECTED_LABEL}, as the earlier results were"
NO_LONGER_CORRECTED_NOTE = "not corrected for verification, unlike the earlier results"


def uneven_verification_note(can_correct: bool) -> str:
    note = "positives and negatives were not verified equally often, which biases this"
    return f"{note} (try {argument('correct_verification', True)})" if can_correct else note


# By a phrase in a result's method or notes, what a plot's caption says.
_CAPTIONS = {
    "allow for a search": "adjusted for the cutoff search",
    f"are {SIMULTANEOUS_LABEL}": "adjusted for multiplicity",
    CLUSTERED_LABEL: "adjusted for clustering",
    CORRECTED_LABEL: "corrected for partial verification",
    "allow for cross-validation": "adjusted for cross-validation",
    "variance of cross-validated": "not adjusted for cross-validation",
    "cutoff was searched for": "not adjusted for the cutoff search",
    "does not allow for picking": "not adjusted for multiplicity",
    "samples as independent": "not adjusted for clustering",
    "verified equally often": "biased by partial verification",
    "who was verified depended": "biased by partial verification",
    INDEPENDENCE_NOTE: "assuming that the two tests err independently",
}


def caption(description: str) -> list[str]:
    """For a plot, a few words on each adjustment that a result's method and notes mention."""
    return list(dict.fromkeys(text for phrase, text in _CAPTIONS.items() if phrase in description))


SEARCH_FOOTNOTE = (
    "The cutoff was chosen in the same data, so the estimates are optimistic; the confidence "
    "intervals are adjusted for that choice."
)
BIAS_FOOTNOTE = "The results are biased by partial verification."
# By its caption, the footnote on each adjustment that was made. Others tell of one that is lacking.
_FOOTNOTES = {
    "adjusted for the cutoff search": SEARCH_FOOTNOTE,
    "adjusted for multiplicity": "The confidence intervals are adjusted for multiplicity.",
    "adjusted for clustering": "The confidence intervals are adjusted for clustering.",
    "corrected for partial verification": "The results are corrected for partial verification.",
    "adjusted for cross-validation": "The confidence intervals are widened for the extra "
    "variability of cross-validated estimates.",
}
ROUTINE_FOOTNOTES = frozenset(_FOOTNOTES.values())


def footnote_for(note: str) -> str:
    """For a report, the sentence that stands for an adjustment's note; empty for other notes."""
    if not (captions := caption(note)) or note == INDEPENDENCE_NOTE:
        return ""
    if "comparator's" in note:
        return "The comparator's cutoff was chosen in the same data, which is adjusted for."
    footnote = _FOOTNOTES.get(captions[0], f"The results are {captions[0]}.")
    if "p-values" in note:
        return footnote.replace("intervals", "intervals and p-values")
    return footnote


VERIFICATION_SENTENCE = (
    "Partial verification was corrected for as by Begg and Greenes (1983), which assumes that only "
    "the test's result decided who was verified."
)
SEARCH_SENTENCE = (
    "Where a cutoff was searched for, the confidence intervals were adjusted for the search: their "
    "tail probability was divided by an effective number of cutoffs (at most {n:g} for a marker), "
    "by a rule that pvframe's authors calibrated by simulation."
)
COMPARATOR_SEARCH_SENTENCE = (
    "The comparisons were also adjusted for the comparator's cutoff search."
)
CLUSTER_SENTENCE = (
    "To allow for several samples per participant, the counts were divided by design effects "
    "estimated as by Rao and Scott (1992). They were enlarged where participants were few or gave "
    "very unequal numbers of samples, by a rule that pvframe's authors checked by simulation."
)
CROSS_VALIDATION_SENTENCE = (
    "Where a score was fitted to the data, each participant was classified by a model fitted "
    "without them. Such cross-validated results vary more than independent ones (Bates, Hastie and "
    "Tibshirani, 2024), so the counts were divided by a design effect of {n}; pvframe's "
    "default of 2 was calibrated by simulation."
)
SIMULTANEOUS_SENTENCE = (
    "The confidence intervals were adjusted for multiplicity by Bonferroni's method, over "
    "{n:,.0f} comparisons in all: one for each row, or for each of its effective cutoffs."
)
