"""Decide what a picture shows, and compute that once. `_plots` then draws it."""
