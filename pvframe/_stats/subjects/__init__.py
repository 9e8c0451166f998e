"""One row per subject: coding, counting, sorting and ranking the markers."""
