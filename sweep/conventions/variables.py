"""The name, meaning and unit of every variable in a store or a result."""

from collections.abc import Container

ENERGY = "model energy"

# name: (long_name, units)
VARIABLES: dict[str, tuple[str, str]] = {
    # coordinates
    "point": ("index of the parameter point", "1"),
    "direction": ("direction of the twist", "1"),
    "sector": ("flux sector (Φx, Φy)/π", "1"),
    "row": ("flux sector after the transformation", "1"),
    "column": ("flux sector before the transformation", "1"),
    "L": ("lattice size", "cells"),
    "step": ("steps of all sizes, one after another", "1"),
    "shift": ("step within its path; shift = L is flux removal", "cells"),
    "node": ("node within the step", "1"),
    "link": ("link along the path", "1"),
    "lam": ("λ at the start of the link", "steps"),
    "flux_removal": ("whether the link belongs to flux removal", "1"),
    # per link and per step
    "link_phase": ("arg⟨Ψ_j|Ψ_j+1⟩ in the gauge of the reference", "rad"),
    "link_log_magnitude": ("ln|⟨Ψ_j|Ψ_j+1⟩|", "1"),
    "log_reference_overlap": ("ln|⟨reference|Ψ_j⟩|", "1"),
    "step_gap": ("least excitation energy in the step", ENERGY),
    "step_error": ("estimated error of the step's phase", "rad"),
    "step_parity": ("fermion parity at the start of the path, in its first step", "1"),
    "step_status": ("0 missing, 1 ok, 2 gapless, 3 failed, 4 skipped", "1"),
    # per parameter point and direction
    "bulk_status": ("0 missing, 1 ok, 3 failed", "1"),
    "engine": ("engine that measured the overlaps", "1"),
    "twist": ("kind of twist", "1"),
    "verdict": ("whether the twist keeps the infinite system gapped; 0 if it does", "1"),
    "fingerprint": ("checksum of the model's matrices", "1"),
    "bulk_gap": ("least excitation energy of the Bloch bands", ENERGY),
    "beta_infinite": ("β in the limit L → ∞", "rad"),
    "beta_infinite_error": ("error of β∞", "rad"),
    "step_phase_slope": ("γ(k)/k at small k, in the infinite system", "1"),
    "decay_length": ("length over which finite-size corrections decay", "cells"),
    "correction_scale": ("size of finite-size corrections before they decay", "rad"),
    "chern_number": ("ν of the clean Bloch bands, as a check", "1"),
    "density": ("fermions per unit cell", "1"),
    "hall_viscosity": ("Hall viscosity: −β∞ of the y twist as n → ∞", "ħ per cell"),
    "hall_viscosity_error": ("error of the Hall viscosity", "ħ per cell"),
    # derived
    "theta": ("Berry phase Θ, on the branch next to β∞L²", "rad"),
    "gap": ("least gap at the nodes of the twist; engine schmidt has its bands at ±1", ENERGY),
    "flux_removal_gap": ("least gap at the nodes of flux removal", ENERGY),
    "flux_removal_phase": ("phase of flux removal, in the gauge of the reference", "rad"),
    "parity": ("fermion parity of the ground state", "1"),
    "status": ("ok, missing, gapless, failed, skipped or unresolved", "1"),
    "reason": ("why the status is gapless or unresolved", "1"),
    "alpha_at_size": ("Θ − β∞L²", "rad"),
    "alpha_at_size_error": ("bound on the distance of Θ − β∞L² from its limit", "rad"),
    "alpha": ("universal phase α", "rad"),
    "alpha_error": ("error of α", "rad"),
    "beta": ("β from the fit to α + βL²", "rad"),
    "beta_error": ("error of the fitted β", "rad"),
    "T_y": ("Dehn twist along y, without exp(iβL²)", "1"),
    "T_x": ("Dehn twist along x, without exp(iβL²)", "1"),
    "S": ("modular S = T_y T_x⁻¹ T_y", "1"),
    "central_charge": ("chiral central charge", "1"),
    "central_charge_error": ("error of the central charge", "1"),
    "flux_twist": ("topological twist of the π flux, modulo π", "rad"),
    "flux_twist_mean": ("mean twist of the π flux over the samples", "rad"),
    "flux_twist_error": ("standard error of that mean", "rad"),
}

# A model parameter becomes a coordinate, so it cannot have one of these names.
RESERVED_NAMES = frozenset(VARIABLES) | {"run"}

# A user's parameter may have any later name, and keeps it; see `free_name`.
VARIABLES |= {
    "converged": ("whether the errors of c and of the fluxes' spins are within the tolerance", "1"),
    "twist_engine": ("engine that measured this direction", "1"),
    "twist_path": ("what was twisted: bonds, flattened (the bonds of 1 − 2P) or momenta", "1"),
    "gap_proven": ("whether the bulk is proven to have a gap at every momentum", "1"),
    "theory": ("the name in Kitaev's sixteen-fold way, or no match", "1"),
    "defect": ("symmetry flux", "1"),
    "defect_spin": ("topological spin h of the flux, modulo defect_period", "turns"),
    "defect_spin_error": ("error of that spin", "turns"),
    "defect_period": ("modulus of that spin", "turns"),
    "defect_a": ("generator whose flux moves", "1"),
    "defect_b": ("generator whose flux is encircled", "1"),
    "braiding_phase": ("phase of one flux round another, modulo braiding_period", "rad"),
    "braiding_phase_error": ("error of that phase", "rad"),
    "braiding_period": ("modulus of that phase", "rad"),
    # only in stores
    "good-for": ("the tightest tolerance that would give this result", "1"),
    "twist-path": ("0 the bonds, 1 those of the flattened Hamiltonian, 2 the momenta", "1"),
    "gap-proven": ("1 if the bulk is proven to have a gap, else 0", "1"),
    "correction-size": ("lattice size", "cells"),
    "size-correction": ("bound on the finite-size correction to α", "rad"),
    "flux-name": ("symmetry flux", "1"),
    "flux-step-phase": ("phase of one step of the twist, with this flux", "rad"),
    "flux-twists": ("twists that close the loop", "1"),
    "flux-vacuum-phase": ("phase of one step of the twist, with no flux", "rad"),
    "flux-steps": ("steps in one twist", "1"),
    "flux-error": ("error of one twist's phase less the vacuum's", "rad"),
    "flux-good-for": ("the tightest tolerance that would give these fluxes", "1"),
    "flux-status": ("0 missing, 1 ok, 3 failed", "1"),
}


def free_name(name: str, parameters: Container[str]) -> str:
    """A result gives way to a parameter of the same name, and takes a trailing underscore."""
    return free_name(f"{name}_", parameters) if name in parameters else name


def attributes(name: str, *, parameter: bool = False) -> dict[str, str]:
    if parameter:
        return {"long_name": f"model parameter {name}", "units": "model units"}
    long_name, units = VARIABLES[name.rstrip("_")]
    return {"long_name": long_name, "units": units}
