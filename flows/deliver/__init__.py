"""Telling the recipients and the operator."""
