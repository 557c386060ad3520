"""A sweep file, validated and turned into models."""
