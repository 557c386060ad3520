"""Models from other programs' files and objects."""
