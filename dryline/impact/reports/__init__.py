"""A fitted impact model as a page, as JSON and on the terminal."""
