"""A model, its matches or a ranking as an Excel workbook."""
