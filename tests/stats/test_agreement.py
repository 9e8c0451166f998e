"""Overall agreement among clustered samples."""

from helpers import close, gene70
from statsmodels.stats.proportion import proportion_confint

from pvframe._frames.inputs.roles import DESIGN_EFFECTS


def test_overall_agreement_uses_the_largest_design_effect():
    table = gene70(**dict(zip(DESIGN_EFFECTS, (1.5, 2.0, 3.0, 1.2), strict=True)))
    result = table.pv.agreement(overall=True)
    limits = result[["overall_agreement_lower", "overall_agreement_upper"]].iloc[0]
    close(limits, proportion_confint(63 / 3, 78 / 3, method="wilson"))
