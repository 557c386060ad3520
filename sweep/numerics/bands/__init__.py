"""The bands of a matrix Fourier series H(k): their values, their edges, and the proof of a gap."""
