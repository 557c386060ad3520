"""Pure functions from overlaps to physics, xarray in and xarray out."""
