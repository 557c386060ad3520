"""Engine `chains`: rings across the cut, reduced and summed as series."""
