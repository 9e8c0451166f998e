"""Each table's binomial likelihood over its random logits, by adaptive Gauss-Hermite quadrature.

A table's five parameters are (mu1, mu2, l11, l21, l22). Its logits are theta = mu + L u, with u
standard normal, so that

    likelihood = integral of Binomial(tp | theta_1) Binomial(tn | theta_2) phi(u) du.

The nodes are centred on the mode of the integrand, and scaled by its curvature there (Liu and
Pierce, 1994). With S and H for the gradient and Hessian of the log-likelihood given u, and moments
taken over u given the counts,

    gradient = E[S],    Hessian = E[H] + Var[S]    (Louis, 1982).

So no standard error rests on a finite difference.
"""

from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import observed_logits

_NODES_PER_BLOCK = 1 << 15


class _Binomial(NamedTuple):
    """x of n for the rarer outcome. `sign` is 1 if that is success, and -1 if it is failure."""

    n: Array
    x: Array
    sign: Array
    # The observed rate of that outcome, and logit of success, with a half added to both counts.
    rate: Array
    logit: Array

    @classmethod
    def of(cls, successes: Array, failures: Array) -> Self:
        n, x = successes + failures, np.minimum(successes, failures)
        sign = np.where(successes < failures, 1.0, -1.0)
        return cls(n, x, sign, (x + 0.5) / (n + 1), observed_logits(successes, failures))

    def take(self, *index: Any) -> Self:
        return type(self)(*(values[index] for values in self))

    def at(self, theta: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood less a constant, the score and the information, at this logit.

        They are x log(p) + (n - x) log(1 - p), sign (x - n p) and n p (1 - p), for
        p = expit(sign theta). Expanding around the observed rate keeps the digits in huge studies.
        """
        offset = np.minimum(self.sign * (theta - self.logit), 600)
        excess = self.rate * np.expm1(offset)
        p = (self.rate + excess) / (1 + excess)
        expected = self.n * p
        loglik = self.x * offset - self.n * np.log1p(excess)
        return loglik, self.sign * (self.x - expected), expected * (1 - p)


def log_likelihoods(
    successes: Array, failures: Array, params: Array, nodes: int
) -> tuple[Array, Array, Array]:
    """By table, the log-likelihood with its gradient and Hessian. `params` has a row for each."""
    counts, step = _Binomial.of(successes, failures), max(_NODES_PER_BLOCK // nodes**2, 1)
    modes = _modes(counts, params.T)
    blocks = [
        _integrate(counts.take(slice(None), rows), modes[:, rows], params[rows].T, nodes)
        for rows in (slice(start, start + step) for start in range(0, len(params), step))
    ]
    loglik, gradient, hessian = map(np.concatenate, zip(*blocks, strict=True))
    return loglik, gradient, hessian


def log_likelihood_of_one_rate(successes: Array, failures: Array, mu: Array, tau: Array) -> Array:
    """The same for one rate alone, with no derivatives. The arguments are broadcast together."""
    counts = _Binomial.of(successes, failures)
    _, _, information = counts.at(counts.logit)
    u = tau * information * (counts.logit - mu) / (1 + tau**2 * information)
    for _ in range(50):
        _, score, information = counts.at(mu + tau * u)
        precision = 1 + tau**2 * information
        step = (tau * score - u) / precision
        # The nodes need only be near the mode.
        active = step**2 * precision > 1e-3
        if not active.any():
            break
        length = np.abs(tau * step) + 1e-300
        u += np.where(active, step * (np.log1p(length) / length), 0)
    z, log_weights = (values.reshape(-1, *[1] * u.ndim) for values in _gauss_hermite(9))
    nodes = u + z / np.sqrt(precision)
    log_terms = counts.at(mu + tau * nodes)[0] - nodes**2 / 2 + log_weights
    largest = log_terms.max(axis=0)
    return np.asarray(
        largest + np.log(np.exp(log_terms - largest).sum(axis=0) / np.sqrt(precision))
    )


def _modes(counts: _Binomial, params: Array) -> Array:
    """Five rows: each table's likeliest u, then (c11, c21, c22) of the triangle C that scales it.

    The mode solves L' score - u = 0. The precision there is I + L' W L, for the diagonal matrix W
    of the two informations, and C C' is its inverse.
    """
    mean, (l11, l21, l22) = params[:2], params[2:]

    def times_l(u: Array) -> Array:
        return np.array([l11 * u[0], l21 * u[0] + l22 * u[1]])

    def times_l_transposed(score: Array) -> Array:
        return np.array([l11 * score[0] + l21 * score[1], l22 * score[1]])

    def precision(w: Array) -> tuple[Array, Array, Array, Array]:
        """Its entries 11, 21 and 22, and its determinant as a sum of positive terms."""
        first, cross, p22 = 1 + l11**2 * w[0], l21**2 * w[1], 1 + l22**2 * w[1]
        return first + cross, l21 * l22 * w[1], p22, first * p22 + cross

    def solve(w: Array, b: Array) -> Array:
        p11, p21, p22, determinant = precision(w)
        return np.asarray([p22 * b[0] - p21 * b[1], p11 * b[1] - p21 * b[0]] / determinant)

    _, _, information = counts.at(counts.logit)
    u = solve(information, times_l_transposed(information * (counts.logit - mean)))
    for _ in range(200):
        _, score, information = counts.at(mean + times_l(u))
        gradient = times_l_transposed(score) - u
        step = solve(information, gradient)
        active = (gradient * step).sum(axis=0) > 1e-12
        if not active.any():
            break
        # Newton's step on a logistic likelihood is safe when shortened by this factor.
        length = np.abs(times_l(step)).max(axis=0) + 1e-300
        u += np.where(active, step * (np.log1p(length) / length), 0)
    _, p21, p22, determinant = precision(information)
    c11 = np.sqrt(p22 / determinant)
    return np.vstack([u, c11, -c11 * p21 / p22, 1 / np.sqrt(p22)])


def _integrate(
    counts: _Binomial, modes: Array, params: Array, nodes: int
) -> tuple[Array, Array, Array]:
    """Sum over u = mode + C z. Arrays are indexed by table, the node of z1 and the node of z2.

    Only u2 and the second rate depend on z2, so the sums over z2 are taken first.
    """
    z, log_weights = _gauss_hermite(nodes)
    mu1, mu2, l11, l21, l22 = params[..., None, None]
    mode1, mode2, c11, c21, c22 = modes[..., None, None]
    u1, centre = mode1 + c11 * z[:, None], mode2 + c21 * z[:, None]
    u2 = centre + c22 * z
    loglik1, score1, information1 = counts.take(0, ..., None, None).at(mu1 + l11 * u1)
    loglik2, score2, information2 = counts.take(1, ..., None, None).at(mu2 + l21 * u1 + l22 * u2)
    log_terms = (loglik1 - u1**2 / 2 + log_weights[:, None]) + (loglik2 - u2**2 / 2 + log_weights)
    largest = log_terms.max(axis=(1, 2), keepdims=True)
    terms = np.exp(log_terms - largest)
    total = terms.sum(axis=(1, 2), keepdims=True)

    # The logits' derivatives in the five parameters, with u2 at its centre; and theta_2's rate of
    # change with z2. Then S = score1 d1 + score2 (d2 + z2 e2).
    one, zero = np.ones_like(u1), np.zeros_like(u1)
    d1 = np.concatenate([one, zero, u1, zero, zero], axis=2)
    d2 = np.concatenate([zero, one, zero, u1, centre], axis=2)
    e2 = np.concatenate([zero, zero, zero, zero, one * c22], axis=2)
    powers = np.vander(z, 3, increasing=True)
    weight = terms @ powers[:, :1] / total
    s0, s1 = np.split((terms * score2) @ powers[:, :2] / total, 2, axis=2)
    h0, h1, h2 = np.split((terms * (score2**2 - information2)) @ powers / total, 3, axis=2)
    first, second = weight * score1 * d1, s0 * d2 + s1 * e2
    gradient = (first + second).sum(axis=1)
    # E[H + S S'], from which the square of E[S] is then taken.
    left = np.hstack([d1, second, d2, e2]).swapaxes(1, 2)
    with_d1 = weight * (score1**2 - information1) * d1 + score1 * second
    hessian = left @ np.hstack([with_d1, score1 * d1, h0 * d2 + h1 * e2, h1 * d2 + h2 * e2])
    hessian -= gradient[:, :, None] * gradient[:, None, :]
    return (largest + np.log(total * c11 * c22)).ravel(), gradient, hessian


@cache
def _gauss_hermite(nodes: int) -> tuple[Array, Array]:
    """The nodes and the logs of their weights, for an integrand that has its own normal density."""
    z, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return z, np.log(weights) + z**2 / 2
