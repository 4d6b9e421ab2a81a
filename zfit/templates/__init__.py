"""Forms: their schema, expressions, derivatives, roots, groups and catalogue."""
