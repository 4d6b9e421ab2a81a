"""Judges anything that predicts. It knows nothing of how a predictor was made."""
