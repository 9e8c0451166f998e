"""One command a file. Each has a docstring for its help, `add_flags(parser)` and `run(given)`."""
