"""The distribution of one variable."""
