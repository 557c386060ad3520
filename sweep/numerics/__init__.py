"""General numerics, which know nothing of Hamiltonians."""
