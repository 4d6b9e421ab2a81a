"""One fit: the objective, its anchors, the engines, the ways to tune, standard errors."""
