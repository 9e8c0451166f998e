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
    """Sum over u = mode + C z. Arrays are indexed by table, the node of z1 and the node of z2."""
    z, log_weights = _gauss_hermite(nodes)
    mu1, mu2, l11, l21, l22 = params[..., None, None]
    mode1, mode2, c11, c21, c22 = modes[..., None, None]
    u1 = mode1 + c11 * z[:, None]
    u2 = mode2 + c21 * z[:, None] + c22 * z
    loglik1, score1, information1 = counts.take(0, ..., None, None).at(mu1 + l11 * u1)
    loglik2, score2, information2 = counts.take(1, ..., None, None).at(mu2 + l21 * u1 + l22 * u2)
    log_terms = (loglik1 - u1**2 / 2 + log_weights[:, None]) + (loglik2 - u2**2 / 2 + log_weights)
    largest = log_terms.max(axis=(1, 2), keepdims=True)
    posterior = np.exp(log_terms - largest)
    total = posterior.sum(axis=(1, 2), keepdims=True)
    posterior /= total

    scores = np.empty((len(posterior), 5, nodes, nodes))
    for position, score in enumerate((score1, score2, score1 * u1, score2 * u1, score2 * u2)):
        scores[:, position] = score
    flat = scores.reshape(len(posterior), 5, -1)
    gradient = flat @ posterior.reshape(len(posterior), -1, 1)
    hessian = _cross_products(flat - gradient, posterior)
    # That is Var[S]. For E[H], the same memory now holds (1, u1, u2): the derivatives of theta_2 in
    # (mu2, l21, l22). The first two are also those of theta_1 in (mu1, l11).
    scores[:, 0], scores[:, 1], scores[:, 2] = 1, u1, u2
    weights1 = information1 * posterior.sum(axis=2, keepdims=True)
    hessian[:, [[0], [2]], [0, 2]] -= _cross_products(scores[:, :2, :, 0], weights1)
    hessian[:, [[1], [3], [4]], [1, 3, 4]] -= _cross_products(flat[:, :3], information2 * posterior)
    return (largest + np.log(total * c11 * c22)).ravel(), gradient[..., 0], hessian


def _cross_products(x: Array, weights: Array) -> Array:
    """For each table, the weighted sum of x x' over the nodes."""
    return np.asarray((x * weights.reshape(len(x), 1, -1)) @ x.transpose(0, 2, 1))


@cache
def _gauss_hermite(nodes: int) -> tuple[Array, Array]:
    """The nodes and the logs of their weights, for an integrand that has its own normal density."""
    z, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return z, np.log(weights) + z**2 / 2
