"""Bivariate meta-analysis of logit sensitivity and logit specificity, for many groups at once.

Counts come as two arrays, `right` (tp, tn) and `wrong` (fn, fp), each with a row per rate and a
column per table. The between-study covariance is L L', for a lower triangle L with any signs, so
that a variance of 0 or a correlation of ±1 is an ordinary point and needs no constraint.
"""
