"""The clean ground state: its Bloch states, its density, and its entanglement across a cut."""
