"""What a store of free fermions holds; docs/store-format.md has the format."""
