"""Pictures. Only `accessor` may be imported without the `plot` extra."""
