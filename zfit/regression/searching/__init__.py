"""Finds the edges of groups, or the terms of a new form."""
