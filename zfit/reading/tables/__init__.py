"""From a block of cells to quantities in known units."""
