"""One momentum sector in QuSpin, as its users would set it up: with a `user_basis`."""

import numpy as np
from numba import carray, cfunc
from quspin.basis.user import (
    next_state_sig_32,
    op_sig_32,
    pre_check_state_sig_32,
    user_basis,
)
from quspin.operators import hamiltonian
from scipy.special import comb


@cfunc(op_sig_32)
def _apply(pointer, letter, site, sites, arguments):
    target = carray(pointer, 1)[0]
    bit = 1 << (sites - site - 1)
    if ((target.state & bit) != 0) == (letter == ord("+")):
        target.matrix_ele = 0
        return 0
    below = np.uint32(target.state & (bit - 1))
    for shift in (16, 8, 4, 2, 1):
        below ^= below >> shift
    target.matrix_ele *= 1 - 2 * np.int64(below & 1)
    target.state ^= bit
    return 0


@cfunc(next_state_sig_32)
def _next(state, counter, sites, arguments):
    ripple = (state | (state - 1)) + 1
    return ripple | ((((ripple & (0 - ripple)) // (state & (0 - state))) >> 1) - 1)


@cfunc(pre_check_state_sig_32)
def _has_no_momentum(state, sites, arguments):
    sums, total = carray(arguments, sites * sites), 0
    for site in range(sites):
        if state >> (sites - site - 1) & 1:
            total = sums[total * sites + site]
    return total == 0


def sector_hamiltonian(space, kernel):
    """At zero momentum, from the same pair matrix. Compiling the functions above is not timed."""
    basis = user_basis(
        np.uint32,
        space.modes,
        {"op": _apply, "op_args": np.zeros(0, np.uint32)},
        allowed_ops={"+", "-"},
        sps=2,
        pcon_dict={
            "Np": space.particles,
            "next_state": _next,
            "next_state_args": np.zeros(0, np.uint32),
            "get_Ns_pcon": lambda sites, particles: comb(sites, particles, exact=True),
            "get_s0_pcon": lambda sites, particles: 2**particles - 1,
        },
        pre_check_state=(_has_no_momentum, space.cluster.sums.ravel().astype(np.uint32)),
        Ns_block_est=int(space.sizes[0]) + 1,
    )
    pairs = [space.of([2]).states(momentum).tolist() for momentum in range(space.cells)]
    sites = [[a, b, d, c] for block in pairs for a, b in block for c, d in block]
    couplings = [[value, *where] for value, where in zip(kernel, sites, strict=True)]
    checks = dict.fromkeys(("check_herm", "check_symm", "check_pcon"), False)
    return hamiltonian([["++--", couplings]], [], basis=basis, dtype=np.complex128, **checks)
