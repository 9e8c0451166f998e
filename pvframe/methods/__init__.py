"""The interval methods, as objects that hold their options.

A method's name stands for its object with the defaults: ``"gart_nam"`` is ``GartNam()``.
To add your own, subclass `Method`, `RatioMethod` or `ProportionMethod`.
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
