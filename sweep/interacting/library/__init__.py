"""The built-in interacting models, by the names that sweep files and commands give them."""

from collections.abc import Callable

from sweep.interacting.library.lattices import (
    checkerboard_fermions,
    haldane_bosons,
    haldane_hubbard,
    hofstadter_bosons,
    kagome_bosons,
    kagome_fermions,
)
from sweep.interacting.library.levels import bilayer, landau_level
from sweep.interacting.library.mote2 import twisted_mote2
from sweep.models.problem import Problem

BUILT_IN: dict[str, Callable[..., Problem]] = {
    "checkerboard-fermions": checkerboard_fermions,
    "kagome-fermions": kagome_fermions,
    "haldane-bosons": haldane_bosons,
    "kagome-bosons": kagome_bosons,
    "twisted-mote2": twisted_mote2,
    "hofstadter-bosons": hofstadter_bosons,
    "landau-level": landau_level,
    "bilayer": bilayer,
    "haldane-hubbard": haldane_hubbard,
}
