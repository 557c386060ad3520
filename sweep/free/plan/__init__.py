"""The tasks that a sweep of free fermions still needs, what they do and what they cost."""
