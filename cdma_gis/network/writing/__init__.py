"""A plan's edits in the user's own tables: under their headers, and in their units."""
