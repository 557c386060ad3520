"""The ways to measure overlaps along a twist. `registry` lists them."""
