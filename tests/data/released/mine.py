import sweep


def build(filled: int = 1, tolerance=1.0, converged=-2.0, defect=0.0, defect_spin=0.0, cutoff=0.0):
    """Its parameters have names to which later versions gave a meaning."""
    return sweep.models.p_ip(converged + defect + defect_spin + cutoff, tolerance, copies=filled)
