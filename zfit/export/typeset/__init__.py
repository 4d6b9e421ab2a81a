"""A model as mathematics for people: what is stated, and how LaTeX and MathML write it."""
