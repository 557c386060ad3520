"""Plain NumPy versions of the twist, which share no code with the engines.

The benchmarks time them, and the tests compare with them.
"""

import numpy as np
from numpy.linalg import det, eigh


def lattice_terms(model, size, direction, sector, site_energies=None):
    """A function of the cut's weights {shift: weight} that gives h and Δ in real space."""
    orbitals, axis = model.orbitals, "yx".index(direction)  # the axis that the cut interrupts
    cells = list(np.ndindex(*size))

    def bonds(terms, shift):
        """The bonds that avoid the cut if `shift` is None, else those that cross it."""
        matrix = np.zeros((len(cells), orbitals, len(cells), orbitals), complex)
        for index, cell in enumerate(cells):
            for offset, term in terms.items():
                target = np.add(cell, offset)
                crossings = target[axis] // size[axis]
                if bool(crossings) != (shift is not None):
                    continue
                target[1 - axis] += crossings * (shift or 0)
                sign = (-1.0) ** (target // size @ [int(flux) for flux in sector])
                matrix[index, :, np.ravel_multi_index(target % size, size)] += sign * term
        return matrix.reshape(len(cells) * orbitals, -1)

    parts = {}

    def terms(weights):
        for shift in (None, *weights):
            if shift not in parts:
                hopping, pairing = bonds(model.hoppings, shift), bonds(model.pairings, shift)
                parts[shift] = np.array([hopping + hopping.conj().T, pairing - pairing.T])
        return parts[None] + sum(weight * parts[shift] for shift, weight in weights.items())

    terms({})
    parts[None][0] += np.kron(np.eye(len(cells)), model.onsite)
    if site_energies is not None:
        parts[None][0] += np.diag(site_energies.ravel())
    return terms


def cut_weights(size, direction, sector, points_per_step, staggered=False, removal=True, stride=1):
    """The weights of the cut's bonds at each node, from the start round to the start."""
    n, steps = points_per_step, size["xy".index(direction)]
    stagger = -1 if staggered else 1
    nodes = [
        {at: (1 - j / n) * stagger**at, at + stride: j / n * stagger ** (at + stride)}
        for at in range(0, steps, stride)
        for j in range(n)
    ]
    if sector["xy".index(direction)] == "0":
        return [*nodes, {0: 1}]
    return nodes + [{0: 2 * j / n - 1} for j in range(n + 1 if removal else 1)]


def full_diagonalisation(terms, nodes):
    """Twice the phase along the nodes: a determinant is the square of a BCS overlap."""
    phase, previous = 0.0, None
    for weights in nodes:
        h, delta = terms(weights)
        filled = eigh(np.block([[h, delta], [-delta.conj(), -h.conj()]]))[1][:, : len(h)]
        if previous is None:
            first = filled
        else:
            phase += np.angle(np.linalg.slogdet(previous.conj().T @ filled)[0])
        previous = filled
    return phase + np.angle(np.linalg.slogdet(previous.conj().T @ first)[0])


def ring_matrices(model, length, direction, momenta):
    """The open rings and their bonds across the cut, in the Nambu basis, for each momentum."""
    orbitals, zero = model.orbitals, np.zeros((model.orbitals, model.orbitals))
    blocks = [((0, 0), np.block([[model.onsite / 2, zero], [zero, -model.onsite.conj() / 2]]))]
    blocks += [(d, np.block([[t, zero], [zero, -t.conj()]])) for d, t in model.hoppings.items()]
    blocks += [(d, np.block([[zero, p], [-p.conj(), zero]])) for d, p in model.pairings.items()]
    inside, across = np.zeros(
        (2, len(momenta), 2 * orbitals * length, 2 * orbitals * length), complex
    )
    for offset, block in blocks:
        dx, dy = offset if direction == "y" else offset[::-1]
        if dx < 0:
            dx, dy, block = -dx, -dy, block.conj().T
        phases = np.exp(1j * momenta * dy)[:, None, None]
        inside += phases * np.kron(np.eye(length, k=dx), block)
        across += phases * np.kron(np.eye(length, k=dx - length), block)
    return inside + inside.conj().swapaxes(1, 2), across


def plain_rings(model, size, direction, sector, nodes):
    """The phase of the closed loop through the nodes, from every ring at every node.

    One ring stands for each pair k, −k. The rings at k = 0 and π retrace their own path, so they
    add nothing.
    """
    order = slice(None, None, 1 if direction == "y" else -1)
    (length, along), (through, parallel) = size[order], map(int, sector[order])
    momenta = np.pi * np.arange(2 - parallel, along, 2) / along
    inside, across = ring_matrices(model, length, direction, momenta)
    phase, previous = 0.0, None
    for weights in nodes:
        factor = (-1) ** through * sum(w * np.exp(1j * momenta * s) for s, w in weights.items())
        bond = factor[:, None, None] * across
        filled = eigh(inside + bond + bond.conj().swapaxes(1, 2))[1][..., : length * model.orbitals]
        if previous is None:
            first = filled
        else:
            phase += np.angle(det(previous.conj().swapaxes(1, 2) @ filled)).sum()
        previous = filled
    return phase + np.angle(det(previous.conj().swapaxes(1, 2) @ first)).sum()
