"""Decide what a picture shows, and compute that once. `drawing` then draws it."""
