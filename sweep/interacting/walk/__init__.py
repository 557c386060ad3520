"""From a problem on a cluster to its levels and links, one eigenproblem at a time."""
