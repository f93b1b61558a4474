"""Fitting and freezing the models, and reporting on them."""
