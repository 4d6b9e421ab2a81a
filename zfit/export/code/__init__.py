"""A model as source code in another language."""
