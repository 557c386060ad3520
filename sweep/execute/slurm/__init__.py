"""SLURM: its commands, its queue, and the two ways to have workers on it."""
