"""Folders of results about pairs of sectors: neighbours and codes."""
