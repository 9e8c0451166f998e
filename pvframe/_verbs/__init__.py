"""The work behind each verb of the accessor, one verb to a module."""
