"""Components, pseudo-critical rules and the properties that follow from Z."""
