"""From a user's frame to validated arrays."""
