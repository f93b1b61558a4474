"""Sources behind a web address."""
