"""What the words, units and numbers in a cell mean."""
