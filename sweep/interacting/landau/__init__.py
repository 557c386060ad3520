"""Landau levels on a torus of any shape, written in the states of any Chern bands."""
