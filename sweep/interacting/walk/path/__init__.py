"""The path that gives a state its S and T. `route` has the whole of it.

It goes along the `leg` from the user's Hamiltonian to a theory's parent (`parents`), on to the
square torus (`flux_removal`), and round that torus's twists (`shear`).
"""
