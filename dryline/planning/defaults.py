"""The planning analyses' defaults, for arguments and flags alike."""

DEFAULT_RESAMPLES = 300
DEFAULT_TIDE_SHIFTS = 240
