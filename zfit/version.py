"""The release number, which every saved model and export records."""

__version__ = "0.1.0"
