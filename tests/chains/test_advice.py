"""Each argument or flag that a note or an error names exists for the verb that gave it."""

import ast
import inspect
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from every_verb import COMMANDS, SUBJECT_VERBS, VERBS, as_command, call, parameters_of
from helpers import review, subjects

import pvframe

SOUND = review(6).assign(kind=["x", "y"] * 3)
PAIRED = SOUND.assign(comparator_tp=SOUND["tp"], comparator_fp=0, both_tp=SOUND["tp"], both_fp=0)
UNVERIFIED = {"unverified_positives": 0, "unverified_negatives": 900}
PEOPLE = subjects(markers=2)
COUNTS = [
    PAIRED.assign(**UNVERIFIED),
    PAIRED.assign(**UNVERIFIED, design_effect_cases=2, design_effect_controls=2),
    PAIRED.assign(design_effect_cases=2),
    PAIRED.assign(verification_corrected=True),
    PAIRED.assign(tp=-1),
    PAIRED.assign(fp=0, tn=5, study="one"),
    PAIRED.assign(TP=1),
    PAIRED.pv.ci(
        prevalence=0.1, simultaneous=True, record=True, confidence_level=0.9
    ).pv.findings(),
    SOUND.drop(columns="tn"),
    SOUND.pv.pool("kind", prevalence=0.1).pv.format(),
    PEOPLE,
]
SUBJECTS = [
    PEOPLE,
    PEOPLE.assign(ill=PEOPLE["ill"] + 1),
    PEOPLE.assign(ill=np.resize(["a", "b", "c"], 120)),
    PEOPLE.assign(m0=-PEOPLE["m0"]),
    PEOPLE.assign(m0=np.resize(["low", "mid", "high"], 120)),
    PEOPLE.assign(m0=PEOPLE["m0"].astype(object).mask(PEOPLE.index == 3, "smudged")),
]


def messages(verb, frame, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            result = call(frame, verb, **options)
        except ValueError as error:
            return [str(error)]
    said = [str(warning.message) for warning in caught]
    if isinstance(result, pd.DataFrame):
        new = result.drop(columns=frame.columns, errors="ignore").filter(like="note")
        said += map(str, pd.unique(new.to_numpy().ravel()))
    return said


def frames_for(verb):
    return SUBJECTS if verb in SUBJECT_VERBS else COUNTS


@pytest.mark.parametrize("verb", VERBS)
def test_arguments_that_are_named_exist(verb):
    seen = []
    for frame in frames_for(verb):
        for text in [*messages(verb, frame), *messages(verb, frame, prevalence=None)]:
            # A message may send the user to another verb, and name that one's arguments.
            others = re.findall(r"\.pv\.(\w+)\(", text) + ["ci"] * (verb == "validate")
            known = {name for one in (verb, *others) for name in parameters_of(one)}
            assert set(re.findall(r"\b([a-z_]+)=", text)) <= known, text
            for method in re.findall(r"\(try (\w+)\)", text):
                takes_one = known & {"method", "methods"}
                assert takes_one, text
                assert method in [*pvframe.list_methods()["name"], "exact"], text
            seen.append(text)
    assert any(seen) or verb == "at_prevalence"  # which reads no counts


@pytest.mark.parametrize("verb", [verb for verb in VERBS if as_command(verb) and verb != "report"])
def test_flags_that_are_named_exist(verb, shell, monkeypatch):
    monkeypatch.setattr("pvframe._cli.output.sys.stdout.isatty", lambda: True, raising=False)
    for frame in frames_for(verb):
        pvframe.write_table(frame, "in.csv")
        _, printed, told = shell(as_command(verb, "in.csv"))
        named = [verb.replace("_", "-"), *re.findall(r"'pvframe ([\w-]+)'", told)]
        flags = {flag for name in named for flag in COMMANDS[name]._option_string_actions}
        assert set(re.findall(r"--[a-z][a-z-]+", printed + told)) <= flags, printed + told
        assert not re.search(r"\.pv\.|\w=[{T]", told), told


def test_every_verb_that_computes_is_a_command():
    """The others are flags: --prevalence, --format and --plot. Every command validates."""
    lacking = {verb for verb in VERBS if not as_command(verb) and not verb.startswith("plot.")}
    assert lacking == {"at_prevalence", "format", "validate"}


def test_no_message_in_the_source_names_an_unknown_argument():
    functions = [
        pvframe.read_table,
        pvframe.write_table,
        pvframe.methods.Bayes,
        pvframe.Beta.from_mean,
    ]
    functions += [getattr(pvframe.sample_size, name) for name in pvframe.sample_size.__all__]
    functions.append(pvframe.methods.Bootstrap)
    known = {name for verb in VERBS for name in parameters_of(verb)}
    known |= {name for function in functions for name in inspect.signature(function).parameters}
    for path in Path(pvframe.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            parts = ast.walk(node) if isinstance(node, ast.Raise) else ()
            texts = (part.value for part in parts if isinstance(part, ast.Constant))
            for text in (text for text in texts if isinstance(text, str)):
                assert set(re.findall(r"\b([a-z_]{3,})=", text)) <= known, (path, text)
