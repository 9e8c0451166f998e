"""Run methods over a study's rows: in blocks, on threads, and once per distinct table."""
