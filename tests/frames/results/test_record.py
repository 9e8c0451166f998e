"""`record=True`, and finding results again in a user's frame."""

import pytest
from helpers import gene70, review, subjects

PAIR = {"comparator_tp": 25, "comparator_fp": 10, "both_tp": 24, "both_fp": 6}


@pytest.mark.parametrize(
    ("frame", "verb", "options"),
    [
        (gene70(), "ci", {"prevalence": "7%"}),
        (gene70(), "ci", {"prevalence": "7%", "layout": "long"}),
        (gene70(), "first_positive", {"prevalence": "7%"}),
        (gene70(), "coverage", {"prevalence": "7%"}),
        (gene70(), "accuracy", {}),
        (gene70(), "agreement", {}),
        (gene70(**PAIR), "compare", {"prevalence": "7%"}),
        (review(), "pool", {"prevalence": "7%"}),
        (subjects(), "auc", {"truth": "ill"}),
    ],
)
def test_a_table_says_what_it_holds(frame, verb, options):
    call = getattr(frame.pv, verb)
    plain, recorded = (call(confidence_level=0.9, record=one, **options) for one in (False, True))
    assert [name for name in recorded if name in plain] == list(plain)
    assert recorded[["confidence_level", "alternative"]].iloc[0].tolist() == [0.9, "two-sided"]
    assert list(recorded.get("prevalence", []))[:1] == ([0.07] if "prevalence" in options else [])
    assert "confidence_level" not in plain


def test_a_record_never_comes_to_lie():
    recorded = gene70().pv.ci(prevalence=0.07, record=True)
    assert "sensitivity_lower" in recorded.pv.accuracy()
    with pytest.raises(ValueError, match="misstate"):
        recorded.pv.accuracy(confidence_level=0.9)
    again = recorded.pv.ci(prevalence=0.2, overwrite=True)
    assert again["prevalence"].item() == 0.2


def test_a_users_column_is_not_taken_for_ours():
    frame = gene70(**{"Assay method": "PCR", "field_note": "kept", "cost_estimate": 3.0})
    found = frame.pv.ci(prevalence=0.07).pv.format().pv.at_prevalence([0.1])
    assert found[["Assay method", "field_note", "cost_estimate"]].iloc[0].tolist() == [
        "PCR",
        "kept",
        3,
    ]
