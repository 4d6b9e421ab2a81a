"""From a grid to its tables, each joined to what stands around it."""
