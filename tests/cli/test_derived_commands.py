"""A verb's signature and docstring are enough to make its command."""

import subprocess
import sys
from typing import Literal

import pytest
from helpers import gene70

import pvframe
from pvframe import _verbs
from pvframe._cli.main import build_parser, main
from pvframe._core import spelling


def screen(
    self,
    *,
    rounds: "int | None" = None,
    share: float = 0.5,
    rule: Literal["any", "all"] | None = "any",
    strict: bool = False,
    pooled: bool = True,
    site: "OnlyForTypeCheckers" = "north",  # noqa: F821
):
    """Screen in rounds.

    Parameters
    ----------
    rounds, share : number
        Up to 100% of the
        `visits`. A second sentence.
    """


@pytest.fixture
def calls(monkeypatch, shell):
    """The arguments with which the made-up verb `screen` is run."""
    recorded, run = [], _verbs.run

    def record(verb, frame, arguments):
        recorded.append(arguments)
        return run("accuracy", frame, {})

    monkeypatch.setattr(pvframe.PredictiveValues, "screen", screen, raising=False)
    monkeypatch.setattr(_verbs, "run", record)
    gene70().to_csv("g.csv", index=False)
    return recorded


def test_a_new_verb_is_a_command(calls, shell):
    assert "sensitivity_lower" in shell("screen g.csv")[1]
    shell("screen g.csv --rounds 3 --share 20% --rule none --strict --no-pooled --site 7")
    names = ("rounds", "share", "rule", "strict", "pooled", "site")
    assert [[call[name] for name in names] for call in calls] == [
        [None, 0.5, "any", False, True, "north"],
        [3, 0.2, None, True, False, "7"],
    ]


def test_its_help_comes_from_its_docstring(calls):
    text = " ".join(build_parser()._actions[-1].choices["screen"].format_help().split())
    assert "screen in rounds" in text
    assert "--share X up to 100% of the visits (default: 0.5)" in text


@pytest.mark.parametrize(
    "line",
    [
        "ci --design x", "ci --alternative x", "ci --layout x", "ci --errors x", "ci --workers x",
        "ci --confidence-level x", "pool --model x", "compare --scale x", "meets --control x",
        "tabulate --unresolved x", "best-cutoff --folds x", "report -o r.html --top x",
    ],
)  # fmt: skip
def test_choices_and_numbers_are_checked_as_usage(line):
    with pytest.raises(SystemExit, match="2"):
        main([*line.split(), "absent.csv"])


def test_every_help_can_be_printed():
    commands = build_parser()._actions[-1].choices
    for command in [*commands.values(), *commands["sample-size"]._actions[-1].choices.values()]:
        assert "%%" not in command.format_help()


def test_messages_are_spelled_for_the_command_line_only_while_it_runs(calls, shell, monkeypatch):
    def refuse(*_):
        raise ValueError(f"Pass {spelling.argument('by', 'site')}; by= is \x1b[2J quoted.")

    monkeypatch.setattr(_verbs, "run", refuse)
    assert shell("screen g.csv")[2] == "pvframe: Pass --by site; by= is \\x1b[2J quoted.\n"
    assert spelling.argument("by") == "by="


def test_without_docstrings():
    line = "-OO -m pvframe sample-size one-test --minimum 70% --expected 0.8"
    process = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)
    assert process.stdout.split()[-1].endswith(",153"), process.stderr
