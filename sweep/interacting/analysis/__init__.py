"""From levels and links to spins, checks and a name."""
