"""Objectives, engines, anchoring, validation, the audit and the searches."""
