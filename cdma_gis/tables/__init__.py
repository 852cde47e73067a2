"""Reading any of the user's files as a table with positions. Nothing here is specific to radio."""
