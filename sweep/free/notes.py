"""Notes that a sweep leaves in its store, or that several tables share."""

FINITE_SIZE = "a study of finite sizes: its points are not meant to converge"
FLATTENED = "With engine schmidt, β and the Hall viscosity are those of the flattened Hamiltonian."
