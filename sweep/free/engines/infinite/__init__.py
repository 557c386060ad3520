"""The Hamiltonian's own twist as L → ∞: its adiabaticity, β∞ and size corrections."""
