"""One isolated band, of a lattice or of plane waves."""
