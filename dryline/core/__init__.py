"""What every other package builds on: frozen values, periods, categories, records and wording."""
