"""The public functions, which join regression to validation, and their results."""
