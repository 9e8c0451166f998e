"""The sections of a report, one a file. Each calls the verbs and adds their results."""
