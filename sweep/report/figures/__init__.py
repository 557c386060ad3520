"""The figures: which fit a store, and how each is drawn."""
