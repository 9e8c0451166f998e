"""Several markers as one score: its model, its cross-validation, and its formula in a row."""
