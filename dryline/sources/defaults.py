"""The sources' defaults, for arguments and the config alike."""

DEFAULT_CDS_DEADLINE_MINUTES = 120
