"""Figures from the papers, from the CIfinder vignette, and from the reference tables."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, RESULTS, close, gene70, interval, tables

from pvframe import Beta, methods

MERCALDO = ["standard", "logit", "adjusted", "adjusted_logit"]
APOE = tables((240, 178, 87, 288))
NO_FALSE_POSITIVE = tables((31, 3, 0, 44))


def reference_cases():
    for name in ("known_prevalence", "cohort", "posterior", "sampled_prevalence"):
        rows = pd.read_csv(DATA / f"{name}.csv")
        rows["option"] = rows["option"].fillna("") if "option" in rows else ""
        for (method, option), group in rows.groupby(["method", "option"]):
            yield pytest.param(name, method, option, group, id=f"{name}-{method}-{option}")


@pytest.mark.parametrize(("source", "name", "option", "rows"), list(reference_cases()))
def test_reference_tables(source, name, option, rows):
    tolerance = 1e-7 if source in ("known_prevalence", "cohort") else 1e-6
    method = getattr(methods, name.title().replace("_", ""))(**({option: True} if option else {}))
    design = "cohort" if source == "cohort" else "case-control"
    for level, group in rows.groupby("confidence_level"):
        found = group.pv.ci(
            method, design=design, confidence_level=level, clip=False, overwrite=True
        )
        expected = group[group.columns.intersection(RESULTS)]
        close(found[expected.columns].where(expected.notna()), expected, tolerance)


# In ten-thousandths: the PPV, then the NPV, for each of the four methods.
@pytest.mark.parametrize(
    ("study", "prevalence", "printed"),
    [
        (APOE, 0.03, [[711, 578, 844, 9831, 9811, 9852], [711, 589, 856, 9831, 9809, 9851],
                      [703, 572, 833, 9831, 9810, 9851], [703, 583, 845, 9831, 9809, 9850]]),
        (APOE, 0.50, [[7122, 6709, 7536, 6433, 6147, 6719], [7122, 6692, 7518, 6433, 6143, 6713],
                      [7096, 6685, 7507, 6421, 6137, 6706], [7096, 6668, 7489, 6421, 6132, 6701]]),
        # The paper prints 1.0010 for 1.0008.
        (gene70(), 0.07,
         [[2010, 1217, 2803, 9910, 9811, 10008], [2010, 1331, 2919, 9910, 9734, 9970],
          [1837, 1148, 2526, 9864, 9750, 9977], [1837, 1245, 2626, 9864, 9689, 9941]]),
        (gene70(), 0.30,
         [[5889, 4694, 7085, 9506, 8991, 10020], [5889, 4665, 7013, 9506, 8654, 9829],
          [5617, 4486, 6747, 9271, 8701, 9841], [5617, 4474, 6698, 9271, 8455, 9673]]),
        (gene70(), 0.44,
         [[7243, 6257, 8229, 9130, 8259, 10000], [7243, 6159, 8114, 9130, 7781, 9691],
          [7014, 6053, 7976, 8740, 7812, 9669], [7014, 5975, 7881, 8740, 7490, 9416]]),
    ],
)  # fmt: skip
def test_mercaldo_tables_ix_and_xi(study, prevalence, printed):
    for method, row in zip(MERCALDO, printed, strict=True):
        close(study.pv.ci(method, prevalence=prevalence, clip=False)[RESULTS] * 1e4, [row], 0.5)


@pytest.mark.parametrize(
    ("study", "method", "printed"),
    [
        (gene70(), "standard", [0.2010444, 0.1217419, 0.2803468, 0.9909508, 0.9811265, 1.0007750]),
        (gene70(), "logit", [0.2010444, 0.1331384, 0.2919216, 0.9909508, 0.9734141, 0.9969560]),
        (gene70(), "adjusted", [0.1836999, 0.1148465, 0.2525533, 0.9863836, 0.9750497, 0.9977175]),
        (
            gene70(),
            "adjusted_logit",
            [0.1836999, 0.1244835, 0.2626354, 0.9863836, 0.9688986, 0.9940985],
        ),
        (NO_FALSE_POSITIVE, "walter", [1, 0.2794604, 0.9897390, 0.9934025, 0.9798027, 0.9971794]),
        (
            NO_FALSE_POSITIVE,
            "adjusted",
            [0.6199169, 0.2921698, 0.9476640, 0.9899059, 0.9816510, 0.9981609],
        ),
        (
            NO_FALSE_POSITIVE,
            "adjusted_logit",
            [0.6199169, 0.2886800, 0.8676335, 0.9899059, 0.9772354, 0.9955563],
        ),
    ],
)
def test_vignette_closed_forms(study, method, printed):
    close(study.pv.ci(method, prevalence=0.07, clip=False)[RESULTS], [printed], 1e-7)


@pytest.mark.parametrize(
    ("study", "printed", "phi_ppv", "phi_npv"),
    [
        (gene70(), [0.2010444, 0.1391548, 0.3049051, 0.9909508, 0.9772641, 0.9975727],
         [0.300971, 0.171591, 0.465631], [0.126674, 0.032327, 0.309090]),
        (NO_FALSE_POSITIVE, [1, 0.5261573, 1, 0.9934025, 0.9837423, 0.9982142],
         [0.004121, 0, 0.067785], [0.092233, 0.023768, 0.219565]),
    ],
)  # fmt: skip
def test_vignette_gart_nam(study, printed, phi_ppv, phi_npv):
    close(study.pv.ci(prevalence=0.07)[RESULTS], [printed], 2e-6)
    # CIfinder solves for phi to six decimals, and derives ppv_mle and npv_mle from that.
    score = methods.GartNam(estimate="score")
    ratios, values = study.pv.accuracy(ratio_method=score), study.pv.ci(score, prevalence=0.07)
    close(1 / interval(ratios, "lr_positive")[[0, 2, 1]], phi_ppv, 1e-6)
    close(interval(ratios, "lr_negative"), phi_npv, 1e-6)
    close((1 / values["ppv_estimate"] - 1) * 7 / 93, phi_ppv[0], 1e-6)
    close((1 / values["npv_estimate"] - 1) * 93 / 7, phi_npv[0], 1e-6)


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("log_odds_half", [0.410, 0.864]),
        ("log_odds_substituted", [0.413, 0.878]),
        ("kleiter", [0.419, 0.888]),
        ("bayes", [0.427, 0.885]),  # printed with simulation noise, as 0.431 and 0.887
        ("gart_nam", [0.429, 0.890]),  # printed for a uniform prior, as 0.439 and 0.891
    ],
)
def test_mossman_and_berger_example(method, limits):
    study = tables((36, 4, 4, 36), prevalence_cases=10, prevalence_total=50)
    close(interval(study.pv.ci(method))[1:], limits, 5e-4)


def test_mossman_and_berger_table_1():
    study = tables((72, 8, 8, 72), (15, 5, 5, 15), (18, 2, 2, 18), (18, 2, 0, 20))
    study = study.assign(prevalence_cases=[8, 5, 0, 10], prevalence_total=[80, 20, 20, 20])
    limits = ["ppv_lower", "ppv_upper"]
    substituted = [[0.272, 0.728], [0.216, 0.784], [0.010, 0.837], [0.670, 0.998]]
    close(study.pv.ci("log_odds_substituted")[limits], substituted, 5e-4)
    close(
        study.pv.ci("kleiter")[limits][:3], [[0.266, 0.734], [0.208, 0.792], [0.006, 0.833]], 5e-4
    )
    close(study.pv.ci("log_odds_half")[limits][:1], [[0.278, 0.722]], 5e-4)


@pytest.mark.parametrize(
    ("prior", "false_positives", "controls", "ppv"),
    [
        (Beta(1, 999), 0, 13_000, 0.05303),
        (Beta(1, 999), 1, 13_000, 0.02724),
        (Beta(1, 999), 0, 100, 0.00438),
        (Beta(1, 999), 0, 100_000, 0.28775),
        (Beta(10, 9990), 0, 13_000, 0.00912),
        (Beta(0.5, 1999.5), 0, 13_000, 0.10714),
    ],
)
def test_smith_winkler_and_fryback(prior, false_positives, controls, ppv):
    screen = pd.DataFrame({"fp": [false_positives], "controls": [controls]})
    close(screen.pv.first_positive(prior=prior, prevalence="1/250000")["ppv_estimate"], ppv, 5e-6)


def test_smith_rule_of_three_and_prior():
    screen = pd.DataFrame({"fp": [0], "controls": [13_000], "prevalence": [1 / 250_000]})
    found = screen.pv.first_positive(["rule_of_three", "exact"])
    close(interval(found, "ppv_rule_of_three")[1:], [0.01704, 1], 5e-6)
    close(found["false_positive_rate_exact_upper"] * 13_000, 2.9954, 5e-5)
    quantiles = [Beta(1, 999).quantile(level) for level in (0.05, 0.5, 0.95)]
    np.testing.assert_allclose(quantiles, [0.0000513, 0.000694, 0.00299], rtol=2e-3)


def test_biswas_intervals():
    found = tables((10, 2, 0, 58), (10, 2, 0, 200)).pv.accuracy()
    close(interval(found, "sensitivity"), [0.833, 0.552, 0.953], 5e-4)
    close(found[["specificity_lower", "specificity_upper"]], [[0.938, 1], [0.981, 1]], 5e-4)
    # 83.3% of 200 is no whole count.
    _, *limits = methods.Wilson().proportion_interval(np.array([166.6]), np.array([33.4]), 0.025)
    close(np.ravel(limits), [0.775, 0.878], 5e-4)
