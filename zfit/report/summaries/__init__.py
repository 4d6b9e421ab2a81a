"""The summary of each kind of result, and the details that only its page has."""
