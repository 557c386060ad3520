"""Names, limits and thresholds that every part of this kind shares."""

from enum import IntEnum

KIND = "interacting"
DEFAULT_TOLERANCE = 0.01  # of the spins, in turns

MAX_STATES = 16
MAX_COLOURS = 4  # the largest |C| that has a Landau level
LEVELS = MAX_STATES + 1  # so many of the lowest levels are found, whichever sectors they are in
MAX_NODES = 48  # of a stored path: the leg, and then a twist
FITTED_MOMENTA = 8  # pseudopotentials V_m are fitted for m below this

# Positions on a path: the leg leads from H to a Landau level, which is then sheared once round.
START, ON_LEVEL, END = 0.0, 1.0, 2.0
WIDTHS = (0.8, 0.9, 1.0, 1.1, 1.25, 1.4, 1.6)  # L²/2πN of the tori on which Θ is measured
FLOW_STEPS = 8  # the most points on a turn of flux whose levels are stored

# Shares of the gap of H that must be left on the leg, and under flux. A small torus rounds a
# closing off: a Mott insulator on four cells keeps 0.09.
LEAST_PATH_GAP = 0.2
LEAST_FLUX_GAP = 0.2
# Of the ground states of H with the parent's. Where the Hall conductance cannot be measured it must
# be larger than any that `make bench-conductance` finds for a state with another conductance.
LEAST_OVERLAP = 0.5
LEAST_OVERLAP_UNMEASURED = 0.85
LARGEST_RESIDUAL = 0.25  # of the braid relation; it would move an element of S by as much


class Ending(IntEnum):
    """How a path ended. Stores hold the codes, so only append."""

    OPEN = 0
    NOT_TRIED = 1  # there are no isolated ground states
    OTHER_CHERN_NUMBER = 2
    COARSE_MESH = 3  # the cluster's momenta do not see the band's Chern number
    LEG_CLOSES = 4
    LEG_UNPROVEN = 5
    SHEAR_CLOSES = 6
    MOVES_WITH_SHAPE = 7
    SMALL_OVERLAP = 8
    NO_ROOM = 9  # one band has too few states for the ground states and a level above them
    NO_THEORY = 10  # with several components there is no fitted level to go to instead
    NO_ORDINARY_LEVEL = 11  # the leg is open, but |C| does not divide the cells
    INSULATOR = 12  # one ground state at a whole filling needs no path


class FluxEnding(IntEnum):
    """How the measurement of the Hall conductance ended. Stores hold the codes too."""

    MEASURED = 0
    NOT_TRIED = 1
    NOT_ON_THE_MESH = 2
    CLOSES = 3
    TOO_ROUGH = 4
