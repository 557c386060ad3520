"""From a problem on a cluster to its levels and links, as plans of one eigenproblem at a time."""
