"""From results to alerts and editions, made public in one transaction."""
