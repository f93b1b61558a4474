"""Vector tiles, made the same way on both databases."""
