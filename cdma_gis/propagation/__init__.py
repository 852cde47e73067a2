"""Path-loss models, diffraction and land-cover classes, with their settings."""
