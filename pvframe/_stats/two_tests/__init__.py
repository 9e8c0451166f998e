"""Two tests, on the same subjects or on independent groups. These modules see arrays only."""
