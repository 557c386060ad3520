"""The Zarr store of overlaps. No other part touches Zarr; docs/store-format.md has the format."""
