"""The interval methods, as objects that hold their options.

A method's name stands for its object with the defaults: ``"gart_nam"`` is ``GartNam()``.
To add your own, subclass `Method`, `RatioMethod` or `ProportionMethod`.

The formulas are written for the PPV; the NPV is the PPV of the mirrored table. They use the symbols
of Mossman and Berger (2001), with ``q = 1 - p`` throughout:

- ``p1 = x1/n1``: the sensitivity, from the true positives among the cases.
- ``p2 = x2/n2``: the false-positive rate, from the false positives among the controls.
- ``p0``: the prevalence, which is ``x0/n0`` if it comes from a sample.
- ``R = p1/p2``: the likelihood ratio, so that the odds of the PPV are ``R p0/q0``.
- ``p = x/n``: a single proportion, such as a cohort's true positives among all its positives.
- ``tail``: the probability outside each limit, 0.025 for a two-sided 95% confidence interval.
- ``z``: the normal deviate that leaves ``tail`` above it, 1.96 for that interval.
"""

from pvframe.methods._base import Method, ProportionMethod, RatioMethod
from pvframe.methods._bootstrap import Bootstrap
from pvframe.methods._gart_nam import GartNam
from pvframe.methods._mercaldo import (
    Adjusted,
    AdjustedLogit,
    Delta,
    Logit,
    Mercaldo,
    Pepe,
    Standard,
)
from pvframe.methods._posterior import Bayes, Melded
from pvframe.methods._proportion import (
    AgrestiCoull,
    Beta,
    Blaker,
    ClopperPearson,
    Jeffreys,
    Scas,
    Wald,
    Wilson,
    WilsonCC,
)
from pvframe.methods._ratio import Fieller, MoverJ, Walter
from pvframe.methods._sampled import Kleiter, LogOddsHalf, LogOddsSubstituted
from pvframe.methods._table import Table

__all__ = [
    "Adjusted",
    "AdjustedLogit",
    "AgrestiCoull",
    "Bayes",
    "Beta",
    "Blaker",
    "Bootstrap",
    "ClopperPearson",
    "Delta",
    "Fieller",
    "GartNam",
    "Jeffreys",
    "Kleiter",
    "LogOddsHalf",
    "LogOddsSubstituted",
    "Logit",
    "Melded",
    "Mercaldo",
    "Method",
    "MoverJ",
    "Pepe",
    "ProportionMethod",
    "RatioMethod",
    "Scas",
    "Standard",
    "Table",
    "Wald",
    "Walter",
    "Wilson",
    "WilsonCC",
    "WilsonCc",
]

# Both spellings follow from the name "wilson_cc".
WilsonCc = WilsonCC
