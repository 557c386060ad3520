"""The names by which an overlap matrix, or a `_wsvec.dat`, goes with a Hamiltonian."""

import re

from sweep.inputs.archives import SUFFIXES

_PACKING = "|".join(map(re.escape, SUFFIXES))
_H, _S = (
    re.compile(rf"(?<![a-z0-9])(?:{words})(?![a-z0-9])")
    for words in ("h|hr|tb|hmnr|ham|hamiltonian", "s|sr|smnr|ovlp|overlaps?")
)


def wsvec_name(name: str) -> str:
    if found := re.fullmatch(rf"(.*)(?:hr|tb)(\.dat)?(?:{_PACKING})", name, re.IGNORECASE):
        return found[1] + ("WSVEC.DAT" if found[2] == ".DAT" else "wsvec.dat")
    return ""


def names_an_overlap(name: str) -> bool:
    return bool(_S.search(name := name.lower())) and not _H.search(name)


def are_partners(hamiltonian: str, overlap: str) -> bool:
    """As H.dat and S.dat are, or seed_hr.dat and seed_sr.dat."""
    return bool(_stems(hamiltonian, _H) & _stems(overlap, _S))


def is_any_overlap(name: str) -> bool:
    """Such as S.dat or overlap.dat, which may go with a Hamiltonian of any name."""
    return any(re.fullmatch(r"\*(\.dat|\.txt)?", stem) for stem in _stems(name, _S))


def _stems(name: str, word: re.Pattern[str]) -> set[str]:
    name = re.sub(rf"(?:{_PACKING})$", "", name.lower())
    return {f"{name[: found.start()]}*{name[found.end() :]}" for found in word.finditer(name)}
