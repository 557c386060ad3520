"""Engine `dense`: the whole lattice at every node."""
