"""Defaults that the command line shows, without loading the models."""

DEFAULT_LEAD_MONTHS = 3
