"""Notes that a sweep leaves in its store, and that a report recognises."""

FINITE_SIZE = "a study of finite sizes: its points are not meant to converge"
