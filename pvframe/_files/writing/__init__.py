"""Writing: one module for each format."""
