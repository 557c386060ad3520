"""The Zarr store. No other part touches Zarr; docs/store-format.md has the format."""
