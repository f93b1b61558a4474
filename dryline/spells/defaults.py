"""The spell model's defaults, for arguments, flags and the config alike."""

DEFAULT_DRY_BELOW_MM = 1.0
