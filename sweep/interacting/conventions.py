"""Names, limits and thresholds that every part of this kind shares."""

KIND = "interacting"
DEFAULT_TOLERANCE = 0.01  # of the spins, in turns

MAX_STATES = 16
LEVELS = MAX_STATES + 1  # so many of the lowest levels are found, whichever sectors they are in
MAX_NODES = 48  # on the path of one twist

# Positions on a path: H fades into the smooth H̄, which is then sheared once round.
START, SMOOTH, END = 0.0, 1.0, 2.0

# A path is open if its gap keeps this share of the gap at the start, if the ground states of H
# and H̄ overlap this much, and if no link is smaller than this.
LEAST_PATH_GAP = 0.2
LEAST_SMOOTH_OVERLAP = 0.5
LEAST_LINK = 0.7
