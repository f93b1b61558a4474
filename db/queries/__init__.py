"""What the API and the exports read. Nothing here writes."""
