"""The tasks that a sweep still needs, what they do and what they cost."""
