"""How the tests in `release_*/` compare today's results with those of a release."""

import re

import pytest


def as_lists(frame):
    """The frame as it is kept in JSON, with None for a missing value."""
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def assert_as_released(frame, released, tolerance, *, notes=False, corrected=()):
    """Check that the released columns keep their order and values.

    Later releases may add columns. Each verb adds them after its own, which `assert_line_stands`
    checks, so in a chain of verbs they can come between released ones. The wording of notes may
    improve, unless `notes` is true. A `corrected` column must differ from the released one.
    """
    columns = as_lists(frame)
    assert [name for name in frame.columns if name in released] == list(released)
    assert set(corrected) <= set(released)
    for name, values in released.items():
        expected = [
            pytest.approx(value, rel=tolerance, abs=0) if isinstance(value, float) else value
            for value in values
        ]
        if name in corrected:
            assert columns[name] != expected, f"{name} is as released, so it needs no correction"
        elif notes or not name.endswith("note"):
            assert columns[name] == expected, name


def corrected_columns(corrections, result):
    """The columns of one result in a table of {(result, column): reason}."""
    return [column for name, column in corrections if name == result]


def subject_of(line):
    """What a line of an interface file describes: a name, a call or a command."""
    return re.split(r": |(?<!pv\.)\((?!.*: )", line)[0]


def assert_line_stands(released, current):
    """Check that arguments and flags keep their order, and that new columns come last."""
    old_words, new_words = (re.findall(r"[^\s,()]+", line) for line in (released, current))
    if re.match(r"\w+\.pv\.\w+\(.*: ", released):
        assert new_words[: len(old_words)] == old_words, released
    else:
        remaining = iter(new_words)
        assert all(word in remaining for word in old_words), released
