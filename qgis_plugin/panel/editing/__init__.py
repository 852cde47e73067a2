"""Editing a plan's network: with the map tools, on the sector card, or in its layers with QGIS's own tools."""
