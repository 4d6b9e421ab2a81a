"""The page in a browser: a second thin front end. It keeps nothing between two requests."""
