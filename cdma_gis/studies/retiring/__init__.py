"""Retiring sites and carriers in the order that loses least."""
