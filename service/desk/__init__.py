"""The review desk: the only web process that writes. It is apart from the public service."""
