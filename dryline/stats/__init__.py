"""Statistical building blocks that several models share."""
