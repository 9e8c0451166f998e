"""Draw plots from values that are already computed. These modules need the `plot` extra."""
