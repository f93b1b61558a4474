"""`dryline check`: trying all that can be tried in seconds. Nothing is stored or sent."""
