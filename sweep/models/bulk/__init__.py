"""A filled model in momentum space: its Bloch matrices, proven gap and Chern number."""
