"""Reports from seeded random inputs, checked against themselves and against the verbs."""

import re

import numpy as np
import pandas as pd
import pytest
from reports import assert_printed, assert_rounded, number, read

pytestmark = [
    pytest.mark.usefixtures("without_figures"),
    pytest.mark.filterwarnings("ignore:Check these"),
]
CELLS = {
    "tp": "True positives",
    "fn": "False negatives",
    "fp": "False positives",
    "tn": "True negatives",
}


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def prevalence_options(rng):
    return pick(
        rng,
        {},
        {"design": "cohort"},
        {"prevalence": 0.2},
        {"prevalence": 0.0007},
        {"prevalence": "7% (5–9)"},
    )


def random_counts(rng, n_rows):
    sizes = rng.integers(1, pick(rng, 8, 60, 3000), (2, n_rows))
    tp, tn = rng.binomial(sizes, rng.uniform(0.5, 1.1, (2, n_rows)).clip(max=1))
    frame = pd.DataFrame({"tp": tp, "fn": sizes[0] - tp, "fp": sizes[1] - tn, "tn": tn})
    return frame.assign(name=[f"N{row}" for row in range(n_rows)])


def random_subjects(rng):
    size = pick(rng, 40, 150, 600)
    ill = rng.random(size) < 0.4
    frame = pd.DataFrame({"ill": pd.array(ill, "boolean"), "site": rng.choice(list("ABC"), size)})
    for name in ("new", "old"):
        results = np.where(rng.random(size) < np.where(ill, 0.85, 0.1), "pos", "neg").astype(object)
        results[rng.random(size) < pick(rng, 0, 0.15)] = "equivocal"
        results[rng.random(size) < pick(rng, 0, 0.1)] = None
        frame[name] = results
    frame["level"] = np.exp(rng.normal(ill * 1.5)).round(pick(rng, 1, 6))
    frame.loc[rng.random(size) < pick(rng, 0, 0, 0.1), "ill"] = pd.NA
    return frame


def decimals(text):
    return len(re.search(r"\d+\.?(\d*)", text.replace(",", ""))[1])


def check(report):
    """What holds in every report."""
    prose = " ".join(text for name, text in report.sections.items() if name != "References")
    assert not re.search(r"\w=|\w_\w|\(try|\bnan\b|None|\blooks\b|% limits|\?|[{}\[\]]", prose)
    for author, year in re.findall(
        r"([A-Z]\w+)(?:,| and| et al\.|[ ,]+[A-Z]\w+)* \((\d{4})b?\)", prose
    ):
        assert re.search(rf"{author} [A-Z].*?{year}", report.sections["References"])
    for table in report.tables:
        cells = table.cells.drop(columns=["group", "notes"])
        for heading in cells.columns[1:]:
            if cells[heading].str.contains(r"\d%|\d \(").any():
                numbers = re.findall(
                    r"\d[\d.,]*", re.sub(r"\([\d,]+/[\d,]+\)", "", " ".join(cells[heading]))
                )
                assert len(set(map(decimals, numbers))) == 1, (table.caption, heading)
        _check_fractions(table)
        _check_sums(table)
        _check_differences(table)


def _check_fractions(table):
    for position, heading in enumerate(table.cells.columns):
        if heading.endswith("n/N"):
            rows = table.cells.iloc[:, [position, position + 1, -1]].to_numpy()
            for fraction, text, notes in rows:
                events, _, total = fraction.replace(",", "").partition("/")
                if total.endswith("observed"):
                    assert "differs from the observed fraction" in notes
                elif total not in ("", "0") and text != "–":
                    assert_rounded(text.partition(" (")[0], [100 * int(events) / int(total)])


def _check_sums(table):
    if "Total" in table.cells:
        for _, of_test in table.cells.groupby("group"):
            counts = of_test.iloc[:, 1:-2].map(number).to_numpy()
            assert (counts[:-1].sum(axis=0) == counts[-1]).all()
            assert (counts[:, :-1].sum(axis=1) == counts[:, -1]).all()
    if people := re.match(r"Table \d+\. Expected results per ([\d,]+)", table.caption):
        counts = table.cells.filter(regex="^(True|False|Indeterminate) ")
        for row in counts[(counts != "–").all(axis=1)].to_numpy():
            total = sum(0 if text[0] == "<" else number(text) for text in row)
            assert abs(total - number(people[1])) <= 2


def _check_differences(table):
    if "Measure" in table.cells:
        for _, own, other, difference, *_, notes in table.cells.to_numpy():
            if "–" not in (own, other, difference) and "joint model" not in notes:
                unit = 10.0 ** -decimals(own)
                assert abs(number(own) - number(other) - number(difference)) <= 2.01 * unit


def check_against_verbs(report, counts, options, level):
    """`counts` has the rows of Table 1, in its order."""
    rates, shown = counts.pv.accuracy(**level), report.table("likelihood ratios").cells
    for heading, measure in (("Sensitivity", "sensitivity"), ("Specificity", "specificity")):
        assert_printed(shown[heading], rates, measure)
    assert_printed(shown["LR+"], rates, "lr_positive", 1)
    if not options:
        return
    for measure in ("ppv", "npv"):
        assert_printed(
            report.tables[0].cells[measure.upper()], counts.pv.ci(**options, **level), measure
        )
    table = report.table("Expected results per")
    per = number(table.caption.partition(" per ")[2])
    has_unclear = "indeterminate_cases" in counts
    expected = counts.pv.accuracy(record=True, **level).pv.findings(
        per, count_indeterminate=has_unclear, **options
    )
    for cell, heading in CELLS.items():
        assert_printed(table.cells[heading], expected, f"expected_{cell}", 1)


@pytest.mark.parametrize("seed", range(20))
def test_rows_of_counts(seed):
    rng = np.random.default_rng(seed)
    frame, options = random_counts(rng, pick(rng, 1, 2, 7)), prevalence_options(rng)
    level = pick(
        rng, {}, {"confidence_level": 0.9}, {"alternative": "greater"}, {"simultaneous": True}
    )
    report = read(frame, **options, **level)
    check(report)
    check_against_verbs(
        report, frame.set_index("name").loc[report.tables[0].cells["Test"]], options, level
    )


@pytest.mark.parametrize("seed", range(24))
def test_subjects(seed):
    rng = np.random.default_rng(seed)
    frame, options = random_subjects(rng), prevalence_options(rng)
    reading = {"truth": "ill", "unresolved": pick(rng, "exclude", "exclude", "errors")}
    extras = {"against": pick(rng, None, "old", "level"), "by": pick(rng, None, "site")}
    report = read(frame, markers=["new", "old", "level"], **reading, **extras, **options)
    check(report)
    assert f"The data cover {len(frame)} participants" in report.opening
    totals = report.table("against the reference").cells.query("`Test result` == 'Total'")["Total"]
    assert set(totals) == {str(len(frame))}

    parts = (
        frame.pv.tabulate(markers=["new", "old"], **reading),
        frame.pv.best_cutoff(markers="level", **reading),
    )
    counts = pd.concat([part.astype(object) for part in parts]).infer_objects().set_index("marker")
    order = [name.split()[0] for name in report.tables[0].cells["Test"]]
    check_against_verbs(report, counts.loc[order], options, {})


@pytest.mark.parametrize("seed", range(8))
def test_reviews(seed):
    rng = np.random.default_rng(seed)
    frame = random_counts(rng, pick(rng, 5, 14))
    frame = frame.assign(
        kind=np.resize(pick(rng, ["A", "B"], ["A", "B", "A", "A", "C"]), len(frame))
    )
    options = {"prevalence": pick(rng, None, 0.2, 0.0007), "small_sample": pick(rng, True, False)}
    report = read(frame, pool=True, by="kind", against="A", **options)
    check(report)
    shown = report.tables[0].cells
    pooled = frame.pv.pool("kind", **options).set_index("kind").loc[shown["kind"]]
    assert_printed(shown["Sensitivity"], pooled, "sensitivity")
    if options["prevalence"]:
        assert_printed(shown["PPV"], pooled, "ppv")
    assert sum(map(number, shown["Participants"])) == frame[list(CELLS)].to_numpy().sum()
