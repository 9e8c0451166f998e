"""Which curves an ROC plot shows, and where it marks them."""

import matplotlib.pyplot as plt
from helpers import subjects


def test_of_many_curves_the_best_are_drawn():
    frame = subjects(markers=14, shift=0)
    frame["best"] = frame["m0"] + 3 * frame["ill"]
    axes = frame.pv.plot.roc("ill")
    plt.close(axes.figure)
    names = [text.get_text().split(":")[0] for text in axes.get_legend().get_texts()]
    assert (len(names), names[0]) == (12, "best")
    assert "12 of 15 markers" in axes.get_title("left").replace("\n", " ")


def test_a_cutoff_that_was_counted_on_pairs_lies_on_its_curve(shell, monkeypatch):
    frame = subjects(markers=2)
    frame["m1"] = frame["m1"].where(frame["ill"] | (frame["m0"] > 0))
    frame.to_csv("pairs.csv", index=False)
    drawn = []
    monkeypatch.setattr("pvframe._cli.pictures.save", lambda axes, _: drawn.append(axes))
    assert shell("best-cutoff pairs.csv --truth ill --against m1 --plot roc.png")[0] == 0
    plt.close(drawn[0].figure)
    _, curve, (mark,) = (line.get_xydata() for line in drawn[0].lines)
    assert (curve == mark).all(axis=1).any()
    assert "all subjects" in drawn[0].get_title("left").replace("\n", " ")
