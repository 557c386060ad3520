"""The lowest levels of a matrix that is known only by its products."""
