"""The coming months: chances of each category, and the rain needed."""
