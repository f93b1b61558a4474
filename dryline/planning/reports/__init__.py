"""The planning reports. Each module turns one kind of result into a page and its numbers."""
