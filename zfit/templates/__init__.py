"""The form file: its schema, the compiled form, its groups, and the catalogue."""
