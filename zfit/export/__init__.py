"""Writes a model for use outside zfit. Each target has a module."""
