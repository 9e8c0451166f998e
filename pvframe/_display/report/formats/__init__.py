"""One format a file. Each renders a `Document`, and computes nothing."""
