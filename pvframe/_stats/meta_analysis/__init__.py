"""Bivariate meta-analysis of logit sensitivity and logit specificity, for many groups at once.

Every module here uses this model and these symbols. In table i of a group with k studies,

    theta_i = (logit sensitivity, logit specificity) ~ Normal(mu, Sigma).

`mean` is the estimate of mu, `covariance` is that estimate's covariance V, and `between` is the
between-study covariance Sigma. The square roots of Sigma's diagonal are `tau`.

Sigma is fitted as L L', for a lower triangle L with any signs, so that a variance of 0 or a
correlation of ±1 is an ordinary point and needs no constraint. `cholesky` holds L's three entries,
(l11, l21, l22).

Counts come as two arrays, the successes (tp, tn) and the failures (fn, fp). Each has a row per rate
and a column per table.
"""
