"""Drawing alone, from arrays and words. These modules need the `plot` extra."""
