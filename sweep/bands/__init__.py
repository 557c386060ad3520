"""The clean bulk: Bloch matrices, gaps, the filling and the Chern number."""
