"""Messages for recipients, and their ways out. Part of the monitor, not of the public API."""
