"""From a grid to its tables, and to what stands around them."""
