"""One job a file. Each computes its results once, and adds them to the document."""
