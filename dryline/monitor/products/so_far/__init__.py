"""This month so far in a monitor. It is in no edition, so it is no registered product."""
