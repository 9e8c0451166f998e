"""Tables in files. Only `read` and `write` may be imported without the `files` extra."""
