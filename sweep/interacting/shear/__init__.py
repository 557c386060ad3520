"""The Hamiltonians on the path: projected, smoothed into a Landau level, and sheared."""
