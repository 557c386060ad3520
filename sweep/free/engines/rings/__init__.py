"""A clean lattice as one ring for each momentum, which `chains` and `momentum` share."""
