"""Measured data as a model sees them: the usable points, their samples and their errors."""
