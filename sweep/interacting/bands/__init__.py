"""Bloch states: of a lattice, of plane waves, given on a mesh, or of a Landau level."""
