"""Expressions: parsing, exact derivatives, printing, running on arrays, and roots."""
