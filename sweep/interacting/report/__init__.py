"""The tables and figures of interacting problems."""
