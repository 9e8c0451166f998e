"""How often limits hold when they come from a paper's rounded figures. Synthetic and seeded.

python benchmarks/published_coverage.py [rates] [rounded] [prevalence] [pooled]
"""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from scipy.stats import beta, norm

import pvframe  # noqa: F401

DESIGNS, STUDIES, Z = 40, 1500, norm.ppf(0.975)
PREVALENCE = 0.05


def wilson(x, n):
    centre, margin = x + Z**2 / 2, Z * np.sqrt(x * (n - x) / n + Z**2 / 4)
    return (centre - margin) / (n + Z**2), (centre + margin) / (n + Z**2)


def exact(x, n):
    lower, upper = beta.ppf(0.025, x, n - x + 1), beta.ppf(0.975, x + 1, n - x)
    return np.where(x == 0, 0, lower), np.where(x == n, 1, upper)


def wald(x, n):
    margin = Z * np.sqrt(x * (n - x) / n**3)
    return x / n - margin, x / n + margin


def printed(events, total, limits, decimals):
    """As a paper prints them, such as "91.2% (77.0-97.0)"."""
    distinct, codes = np.unique(events, return_inverse=True)
    figures = 100 * np.abs(np.clip([distinct / total, *limits(distinct, total)], 0, 1))
    texts = [f"{p:.{decimals}f}% ({a:.{decimals}f}-{b:.{decimals}f})" for p, a, b in figures.T]
    return np.array(texts)[codes]


def designs(rng, count):
    """Sizes from tiny to huge, and specificities up to 99.5%, where rounding matters most."""
    for _ in range(count):
        sizes = np.rint(np.exp(rng.uniform(np.log([15, 30]), np.log([1000, 10000])))).astype(int)
        yield sizes, 1 - np.exp(rng.uniform(np.log([0.02, 0.005]), np.log([0.5, 0.4])))


def assess(result, from_counts, rates, prevalence):
    """One design's figures, in the order in which `show` reads them."""
    sensitivity, specificity = rates
    odds = prevalence / (1 - prevalence)
    ppv = 1 / (1 + (1 - specificity) / sensitivity / odds)
    npv = 1 / (1 + (1 - sensitivity) / specificity * odds)
    answered = result[result["ppv_lower"].notna()]
    widths = [(df["ppv_upper"] - df["ppv_lower"])[answered.index] for df in (result, from_counts)]
    return (
        ((answered["ppv_lower"] <= ppv) & (ppv <= answered["ppv_upper"])).mean(),
        ((answered["npv_lower"] <= npv) & (npv <= answered["npv_upper"])).mean(),
        ((from_counts["ppv_lower"] <= ppv) & (ppv <= from_counts["ppv_upper"])).mean(),
        (widths[0] / widths[1]).median(),
        1 - len(answered) / len(result),
        answered["pv_note"].str.contains("Wald").mean(),
    )


def show(name, figures):
    ppv, npv, from_counts, width, refused, noted = np.array(figures).T
    print(
        f"{name}: worst PPV {np.nanmin(ppv):.1%} ({from_counts.min():.1%} from the counts), "
        f"worst NPV {np.nanmin(npv):.1%}; width "
        f"{np.nanmedian(width):.2f} (at most {np.nanmax(width):.2f}) times that from the counts; "
        f"refused {refused.mean():.1%}; noted as Wald's {np.nanmean(noted):.1%}",
        flush=True,
    )


def studies(rng, sizes, true_rates, count):
    tp, tn = rng.binomial(sizes, true_rates, (count, 2)).T
    return pd.DataFrame({"cases": sizes[0], "controls": sizes[1], "tp": tp, "tn": tn})


def as_published(counts, sizes, limits, decimals):
    return pd.DataFrame(
        {
            "sensitivity": printed(counts["tp"], sizes[0], limits, decimals),
            "specificity": printed(counts["tn"], sizes[1], limits, decimals),
        }
    )


def rates():
    """Both rates with their limits, at a known prevalence."""
    for limits, decimals in itertools.product((wilson, exact, wald), (1, 0)):
        rng, figures = np.random.default_rng(1), []
        for sizes, true_rates in designs(rng, DESIGNS):
            counts = studies(rng, sizes, true_rates, STUDIES)
            paper = as_published(counts, sizes, limits, decimals)
            results = (df.pv.ci(prevalence=PREVALENCE, errors="coerce") for df in (paper, counts))
            figures.append(assess(*results, true_rates, PREVALENCE))
        show(f"{limits.__name__}, {decimals} decimals", figures)


def prevalence():
    """The prevalence is published with its limits too. Its method is slower, so fewer are run."""
    for limits, decimals in itertools.product((wilson, exact), (1, 0)):
        rng, figures = np.random.default_rng(2), []
        for sizes, true_rates in designs(rng, DESIGNS // 4):
            counts = studies(rng, sizes, true_rates, STUDIES)
            total, truth = int(10 ** rng.uniform(2, 4)), 10 ** rng.uniform(-1.8, -0.5)
            cases = rng.binomial(total, truth, STUDIES)
            paper = as_published(counts, sizes, limits, decimals)
            paper["prevalence"] = printed(cases, total, limits, decimals)
            counts = counts.assign(prevalence_cases=cases, prevalence_total=total)
            results = (df.pv.ci(errors="coerce") for df in (paper, counts))
            figures.append(assess(*results, true_rates, truth))
        show(f"with the prevalence, {limits.__name__}, {decimals} decimals", figures)


def rounded():
    """Rounded rates beside their group sizes."""
    for decimals in (1, 0):
        rng, figures = np.random.default_rng(3), []
        hardest = np.array([200, 2000]), np.array([0.9, 0.985])
        for sizes, true_rates in (hardest, *designs(rng, DESIGNS - 1)):
            counts = studies(rng, sizes, true_rates, STUDIES)
            paper = counts[["cases", "controls"]].copy()
            for rate, cell, size in zip(("sens", "spec"), ("tp", "tn"), sizes, strict=True):
                paper[rate] = [f"{share:.{decimals}%}" for share in counts[cell] / size]
            results = (df.pv.ci(prevalence=PREVALENCE) for df in (paper, counts))
            figures.append(assess(*results, true_rates, PREVALENCE))
        show(f"group sizes, {decimals} decimals", figures)


def pooled(reviews=500, size=10):
    """The studies' rates and the prevalence are in whole percents, with Wilson's limits."""
    rng, means = np.random.default_rng(4), np.array([0.85, 0.95])
    true_rates = expit(logit(means) + rng.normal(0, 0.5, (reviews * size, 2)))
    counts = studies(rng, (60, 300), true_rates, len(true_rates))
    paper = as_published(counts, (60, 300), wilson, 0).assign(review=counts.index // size)
    texts, codes = np.unique(
        printed(rng.binomial(300, PREVALENCE, reviews), 300, wilson, 0), return_inverse=True
    )
    result = paper.pv.pool("review", prevalence=list(texts), small_sample=True, errors="coerce")
    result = result.iloc[np.arange(reviews) * len(texts) + codes]
    known = counts.assign(review=paper["review"]).pv.pool(
        "review", prevalence=PREVALENCE, small_sample=True
    )
    show("pooled", [assess(result.reset_index(drop=True), known, means, PREVALENCE)])


def main():
    for part in (rates, rounded, prevalence, pooled):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
