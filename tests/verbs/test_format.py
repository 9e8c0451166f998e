"""P-values, cutoffs and negative numbers as text."""

import operator

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, close, gene70, review, subjects, two_tests

import pvframe
from pvframe import _verbs
from pvframe._cli import screen
from pvframe._core.settings import Settings
from pvframe._frames.results.cutoff_text import cutoff_texts

PAIRED = gene70(comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6)
ROUNDS_UP = pd.DataFrame({"ill": [1] * 4 + [0] * 4, "x": [1.2345678, 2.5, 3, 4, 0.1, 0.2, 0.3, 1]})
COMPARISONS = {"≥": operator.ge, "≤": operator.le, ">": operator.gt, "<": operator.lt}


def on_screen(verb, frame, **arguments):
    result = _verbs.run(verb, frame, arguments)
    return dict(screen.for_result(result, None, Settings()).columns), result


def test_p_values_as_journals_print_them():
    values = [1e-9, 0.001, 0.0123, 0.0496, 0.049999, 0.05, 0.0996, 0.234, 0.995, np.nan]
    frame = pd.DataFrame({"new_ppv_p": values, "serum_p": 0.12345})
    texts = ["<0.001", "0.001", "0.012", "0.0496", "0.0499", "0.050", "0.10", "0.23", ">0.99"]
    formatted = frame.pv.format()
    assert formatted["new_ppv_p"].tolist() == [*texts, pd.NA]
    assert (formatted["serum_p"] == 0.12345).all()
    close(frame["new_ppv_p"], values)


@pytest.mark.parametrize(
    ("verb", "frame", "arguments"),
    [
        ("compare", PAIRED, {"prevalence": 0.1, "scale": "ratio"}),
        ("meets", gene70(), {"sensitivity": 0.75}),
        ("auc", subjects(), {"truth": "ill", "against": "m0"}),
        ("pool", review(12), {"details": True}),
        ("compare_pooled", two_tests(), {"by": "test", "against": "A"}),
    ],
)
def test_every_verbs_p_values_are_rounded(verb, frame, arguments):
    numbers = getattr(frame.pv, verb)(**arguments)
    formatted, (shown, _) = numbers.pv.format(), on_screen(verb, frame, **arguments)
    names = [name for name in numbers if name.endswith("_p")]
    assert names
    for name in names:
        texts = formatted[name].dropna()
        assert len(texts)
        assert texts.str.fullmatch(r"[<>]?0\.\d{2,3}").all()
        close(texts.str.lstrip("<>").astype(float), numbers[name].dropna(), 0.01)
        assert list(filter(None, shown[name])) == texts.tolist()


def test_a_formatted_cutoff_gives_the_same_counts():
    cuts = ROUNDS_UP.pv.best_cutoff("ill")
    formatted = cuts.pv.accuracy().pv.format()
    assert formatted["cutoff"].tolist() == ["1.2345678"]
    close(ROUNDS_UP.pv.tabulate("ill", cutoff=formatted)[CELLS], [[4, 0, 0, 4]])
    _, result = on_screen("best_cutoff", ROUNDS_UP, truth="ill")
    assert " 1.2345678 " in screen.render(screen.for_result(result, None, Settings()))
    assert cutoff_texts(cuts) == ["≥ 1.2345678"]
    assert cutoff_texts(cuts, ROUNDS_UP) == ["≥ 1.23"]
    stated = ROUNDS_UP.pv.tabulate("ill", cutoff=1.2345).assign(direction=">")
    assert cutoff_texts(stated, ROUNDS_UP) == ["> 1.2345"]


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64"])
def test_a_shortened_cutoff_gives_the_same_counts(dtype):
    rng = np.random.default_rng(1)
    frame = subjects(300, 60, decimals=15)
    ill = frame.pop("ill")
    scales = rng.choice([-1, 1], 60) * 10.0 ** rng.integers(-7, 6, 60)
    frame = ((frame + rng.choice([0, 50], 60)) * scales).astype(dtype).assign(ill=ill)
    cuts = frame.pv.best_cutoff("ill")
    texts = cutoff_texts(cuts, frame)
    for row, text in zip(cuts.itertuples(), texts, strict=True):
        sign, number = text.split()
        is_positive = COMPARISONS[sign](frame[row.marker], float(number))
        assert (is_positive[ill].sum(), is_positive[~ill].sum()) == (row.tp, row.fp)
    assert max(map(len, texts)) <= 14


def test_a_scores_cutoff_is_short():
    (cutoff,) = subjects(decimals=9).pv.combine_markers("ill")["cutoff"]
    assert cutoff == float(f"{cutoff:.5g}")


def test_a_spreadsheet_shows_a_negative_result_without_a_quote(tmp_path):
    formatted = PAIRED.pv.compare(prevalence=0.1).pv.format()
    texts = [formatted["specificity_difference"][0], "-1 (-2 to 3)+SUM(A1)"]
    pvframe.write_table(pd.DataFrame({"text": texts}), tmp_path / "table.csv")
    written = pd.read_csv(tmp_path / "table.csv", encoding="utf-8-sig")["text"]
    assert written[0].startswith("−4.5% (−")
    assert written.tolist() == [texts[0].replace("-", "−"), "'" + texts[1]]
