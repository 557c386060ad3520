"""Engine `schmidt`: the twist of the flattened Hamiltonian on an infinitely long cylinder."""
