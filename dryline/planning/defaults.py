"""The planning analyses' defaults, for arguments and flags alike."""

DEFAULT_RESAMPLES = 300
# With the record itself, these make 200: a p-value then has steps of 0.01.
DEFAULT_DEALS = 199
DEFAULT_TIDE_SHIFTS = 240
