"""Tables for reservoir simulators. Each keyword has a file, and they share ``tables.py``."""
