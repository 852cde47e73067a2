"""Turning the user's tables into a `Network`."""
