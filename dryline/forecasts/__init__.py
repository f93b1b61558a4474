"""What the daily models share of forecasts: their files and their scores. Not a public API."""
