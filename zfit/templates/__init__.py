"""Correlations declared as data: parsing, derivatives, roots, groups and the catalogue."""
