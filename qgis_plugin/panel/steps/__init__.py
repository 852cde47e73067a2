"""The Settings page, step by step."""
