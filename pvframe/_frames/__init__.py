"""From a DataFrame to validated arrays, and from a result back to a DataFrame."""
