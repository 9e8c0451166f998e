"""`ci` against the code that it replaces."""

import contextlib
from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from scipy import integrate, special, stats
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint
from synthetic import ROWS, panel, with_sample
from timing import Rows, best_times, share, speedup

import pvframe

Z = stats.norm.isf(0.025)


def plain_logit(frame: pd.DataFrame) -> pd.DataFrame:
    """Mercaldo's equations 8, 9 and 11 as column arithmetic."""
    se, sp = frame["tp"] / frame["cases"], 1 - frame["fp"] / frame["controls"]
    p, new = frame["prevalence"], {}
    for name, odds, variance in (
        ("ppv", se * p / ((1 - sp) * (1 - p)),
         (1 - se) / se / frame["cases"] + sp / (1 - sp) / frame["controls"]),
        ("npv", sp * (1 - p) / ((1 - se) * p),
         se / (1 - se) / frame["cases"] + (1 - sp) / sp / frame["controls"]),
    ):  # fmt: skip
        centre, margin = np.log(odds), Z * np.sqrt(variance)
        new[f"{name}_estimate"] = odds / (1 + odds)
        new[f"{name}_lower"] = 1 / (1 + np.exp(margin - centre))
        new[f"{name}_upper"] = 1 / (1 + np.exp(-margin - centre))
    return frame.assign(**new)


def memory_floor(frame: pd.DataFrame) -> None:
    for _, column in frame.items():
        column.to_numpy().max()
    np.empty((6, len(frame))).fill(0.5)


def logit() -> Rows:
    frame = panel()
    with np.errstate(all="ignore"):
        ours, plain, floor = best_times(
            lambda: frame.pv.ci("logit"),
            lambda: plain_logit(frame),
            lambda: memory_floor(frame),
            rounds=9,
        )
    yield "`logit`", "plain pandas arithmetic, no validation", share(ours, plain)
    against = "reading the inputs and writing six columns"
    yield "`logit`", against, f"{ours / floor:.1f} times its time"


def proportions() -> Rows:
    frame = panel()
    tp, fp = frame["tp"].to_numpy(), frame["fp"].to_numpy()
    fn, tn = frame["cases"].to_numpy() - tp, frame["controls"].to_numpy() - fp

    def twice(method: str) -> None:
        proportion_confint(tp, tp + fp, method=method)
        proportion_confint(tn, tn + fn, method=method)

    for name, theirs, rounds in (("wilson", "wilson", 9), ("clopper_pearson", "beta", 1)):
        calls = partial(frame.pv.ci, name, design="cohort"), partial(twice, theirs)
        measured = share(*best_times(*calls, rounds=rounds))
        yield f"`{name}`", "statsmodels `proportion_confint`, twice", measured


def gart_nam() -> Rows:
    frame = panel()
    some = frame.query("0 < tp < cases and 0 < fp < controls").head(200)

    def per_row() -> None:
        for cases, controls, tp, fp, _ in some.itertuples(index=False):
            for counts in ((tp, cases, fp, controls), (controls - fp, controls, cases - tp, cases)):
                confint_proportions_2indep(*counts, compare="ratio", method="score")

    ours, theirs = best_times(frame.pv.ci, per_row, rounds=3)
    measured = speedup(ours / ROWS, theirs / len(some), " a row")
    yield "`gart_nam`", "statsmodels' score interval, row by row", measured
    yield "`gart_nam`", "`logit`", share(*best_times(frame.pv.ci, partial(frame.pv.ci, "logit")))


def posterior_shapes(frame: pd.DataFrame) -> list[np.ndarray]:
    pairs = [("tp", "cases"), ("fp", "controls"), ("prevalence_cases", "prevalence_total")]
    return [np.array([frame[x], frame[n] - frame[x]]).T + 0.5 for x, n in pairs if x in frame]


def simulated(frame: pd.DataFrame) -> np.ndarray:
    rng, limits = np.random.default_rng(3), []
    for row, shapes in enumerate(zip(*posterior_shapes(frame), strict=True)):
        se, fpr, *sample = (rng.beta(a, b, 10_000) for a, b in shapes)
        p = sample[0] if sample else frame["prevalence"].iloc[row]
        ppv = se * p / (se * p + fpr * (1 - p))
        npv = (1 - fpr) * (1 - p) / ((1 - fpr) * (1 - p) + (1 - se) * p)
        limits.append(np.quantile([ppv, npv], [0.025, 0.975], axis=1)[:, 0])
    return np.array(limits)


def errors_in_ppv(frame: pd.DataFrame, limits: np.ndarray) -> np.ndarray:
    """How far each limit is from the true quantile, by quadrature over the other rates."""
    t = np.linspace(-7, 7, 561)
    weights = stats.norm.pdf(t) / integrate.trapezoid(stats.norm.pdf(t))
    errors = np.empty_like(limits)
    for row, (se, fpr, *sample) in enumerate(zip(*posterior_shapes(frame), strict=True)):
        p, mass = np.array([frame["prevalence"].iloc[row] if not sample else 0]), np.ones(1)
        if sample:
            p, mass = stats.beta.ppf(special.ndtr(t[::4]), *sample[0]), 4 * weights[::4]
        true_odds = np.outer(stats.beta.ppf(special.ndtr(t), *se), p / (1 - p))
        for at, level in enumerate((0.025, 0.975)):
            x = limits[row, at] + np.array([0, 1e-6]) * limits[row, at] * (1 - limits[row, at])
            below = [weights @ stats.beta.sf(true_odds * (1 / one - 1), *fpr) @ mass for one in x]
            errors[row, at] = (below[0] - level) * (x[1] - x[0]) / (below[1] - below[0])
    return np.abs(errors)


def bayes() -> Rows:
    for least, most, rows in ((20, 2000, 20_000), (5, 50, 100_000)):
        known = panel(400_000, least, most).drop_duplicates(["cases", "controls", "tp", "fp"])
        for design, frame in (
            ("known", known[:rows]),
            ("sampled", with_sample(known[:rows])),
        ):
            some = frame.head(200)
            ours, theirs = best_times(
                partial(frame.pv.ci, "bayes"), partial(simulated, some), rounds=3
            )
            exact = some[:25].pv.ci("bayes")[["ppv_lower", "ppv_upper"]].to_numpy()
            error, noise = (
                np.median(errors_in_ppv(some[:25], one)) for one in (exact, simulated(some[:25]))
            )
            yield (
                f"`bayes`, {design} prevalence, {rows:,} rows of {least} to {most:,} per group",
                "10,000 NumPy draws per rate",
                f"{speedup(ours / len(frame), theirs / len(some), ' a row')}; "
                f"median error {error:.0e} against {noise:.0e}",
            )


def sampled() -> Rows:
    known = panel(100_000)
    frame = known.drop(columns="prevalence").assign(prevalence_cases=70, prevalence_total=1000)
    for name in ("bayes", "melded"):
        measured = share(*best_times(partial(frame.pv.ci, name), known.pv.ci))
        work = f"`{name}`, a prevalence of 70 in 1,000 sampled, 100,000 rows"
        yield work, "`gart_nam` with a known prevalence", measured
    frame = with_sample(panel(10_000))
    times = best_times(*(partial(frame.pv.ci, name) for name in ("gart_nam", "bayes")), rounds=3)
    yield "`gart_nam`, sampled prevalence", "`bayes`", share(*times)


def small_frame() -> Rows:
    frame = panel(10)
    counts = {name: pa.Column(int, pa.Check.ge(0)) for name in ("cases", "controls", "tp", "fp")}
    schema = pa.DataFrameSchema({**counts, "prevalence": pa.Column(float, pa.Check.in_range(0, 1))})
    times = best_times(lambda: frame.pv.ci("logit"), lambda: schema.validate(frame), rounds=500)
    yield "10 rows, `logit`", "a bare Pandera validation", share(*times)


def invalid_rows() -> Rows:
    valid = panel(1_000_000)
    invalid = valid.assign(tp=valid["cases"] + 1, fp=-valid["fp"])

    def refused() -> None:
        with contextlib.suppress(pvframe.ValidationError):
            invalid.pv.ci("logit")

    times = best_times(refused, lambda: valid.pv.ci("logit"))
    yield "a million invalid rows", "a million valid ones, `logit`", share(*times)
