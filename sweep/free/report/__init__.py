"""The tables and figures of free fermions."""
