"""Reading, as a line of stages: bytes, a grid of cells, its layout, typed columns, and doubts."""
