"""Open terrain, land cover and population by name: their tiles, downloading them, and the cache."""
