"""The impact model's defaults, for arguments, flags and the config alike."""

DEFAULT_BOOTSTRAP = 200
DEFAULT_ALERT_PROBABILITY = 0.3
