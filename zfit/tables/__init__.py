"""Reading files, recognising columns and converting units."""
