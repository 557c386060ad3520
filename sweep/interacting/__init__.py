"""Interacting particles in one band."""
