"""The matches of single samples: their adjustments, and how a row finds its own."""
