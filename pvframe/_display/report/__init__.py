"""A report: each job fills one `Document`, and each format renders that."""
