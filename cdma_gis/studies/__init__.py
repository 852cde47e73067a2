"""The questions asked of the engine, a folder for each, and the preparation that they share."""
