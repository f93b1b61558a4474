"""The bulletin's rivers, reservoirs and wells, and its drought plans."""
