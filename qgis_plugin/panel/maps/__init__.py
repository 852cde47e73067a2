"""Choosing which map shows, and printing it."""
