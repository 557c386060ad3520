"""Exact diagonalisation in one momentum sector: a basis, an operator and a solver."""
