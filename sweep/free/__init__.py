"""Free fermions: the twist of their bonds, its engines, and what their overlaps give."""
