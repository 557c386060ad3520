"""Exact diagonalisation: a Hamiltonian on a cluster, its sectors, and what acts on its states."""
