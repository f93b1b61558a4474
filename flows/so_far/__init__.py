"""This month so far: kept current beside the editions, as the warnings are."""
