"""What a name must rest on: the checks of a case, and the comparison with a theory."""
