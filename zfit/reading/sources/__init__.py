"""From the bytes of a text file or workbook to grids of cells."""
