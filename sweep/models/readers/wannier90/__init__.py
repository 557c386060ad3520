"""Wannier90's files, as matrices H(R) on a three-dimensional lattice."""
