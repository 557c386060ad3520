"""The product of a Hamiltonian with vectors, without its matrix."""
