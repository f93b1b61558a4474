"""The drought outlook as a product of the monitor."""
