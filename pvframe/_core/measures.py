"""Every quantity that is reported. Formatting, Excel, plots and reports all read this table."""

from math import inf
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["proportion", "difference", "ratio", "index", "count"]


class Measure(NamedTuple):
    name: str
    title: str
    # Proportions are shown as percentages, their differences as points, and the rest as they are.
    kind: Kind = "proportion"
    bounds: tuple[float, float] = (0.0, 1.0)

    @property
    def heading(self) -> str:
        return self.title[0].upper() + self.title[1:]


_COMPARED = ("sensitivity", "specificity", "ppv", "npv", "lr_positive", "lr_negative", "auc")
MEASURES = {
    measure.name: measure
    for measure in (
        Measure("ppv", "PPV"),
        Measure("npv", "NPV"),
        Measure("sensitivity", "sensitivity"),
        Measure("specificity", "specificity"),
        Measure("false_positive_rate", "false positive rate"),
        Measure("lr_positive", "LR+", "ratio", (0.0, inf)),
        Measure("lr_negative", "LR-", "ratio", (0.0, inf)),
        Measure("ppa", "PPA"),
        Measure("npa", "NPA"),
        Measure("overall_agreement", "overall agreement"),
        Measure("kappa", "kappa", "index", (-1.0, 1.0)),
        Measure("auc", "AUC", "index"),
        Measure("dor", "diagnostic odds ratio", "ratio", (0.0, inf)),
        Measure("expected_tp", "true positives", "count", (0.0, inf)),
        Measure("expected_fn", "false negatives", "count", (0.0, inf)),
        Measure("expected_fp", "false positives", "count", (0.0, inf)),
        Measure("expected_tn", "true negatives", "count", (0.0, inf)),
        Measure("expected_indeterminate", "indeterminate results", "count", (0.0, inf)),
        Measure("sensitivity_slope", "slope of logit sensitivity", "index", (-inf, inf)),
        Measure("specificity_slope", "slope of logit specificity", "index", (-inf, inf)),
        Measure("tau_sensitivity", "tau of sensitivity", "index", (0.0, inf)),
        Measure("tau_specificity", "tau of specificity", "index", (0.0, inf)),
        Measure("correlation", "correlation", "index", (-1.0, 1.0)),
        Measure("i_squared", "I²"),
        Measure("i_squared_sensitivity", "I² of sensitivity"),
        Measure("i_squared_specificity", "I² of specificity"),
        Measure("prevalence", "prevalence"),
    )
}


def _contrasts(measure: Measure) -> tuple[Measure, Measure]:
    """The difference and the ratio between two tests."""
    kind: Kind = "difference" if measure.kind == "proportion" else "index"
    return (
        Measure(f"{measure.name}_difference", f"difference in {measure.title}", kind, (-1.0, 1.0)),
        Measure(f"{measure.name}_ratio", f"ratio of {measure.title}", "ratio", (0.0, inf)),
    )


MEASURES |= {
    contrast.name: contrast for name in _COMPARED for contrast in _contrasts(MEASURES[name])
}

# This starts the name of each measure of two tests that are used as one.
COMBINED = "combined_"
MEASURES |= {
    COMBINED + name: Measure(COMBINED + name, f"combined {MEASURES[name].title}")
    for name in ("sensitivity", "specificity", "ppv", "npv")
}
PREDICTIVE = ("ppv", "npv")
RATIOS = ("lr_positive", "lr_negative")
