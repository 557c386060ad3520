"""A sweep of interacting problems: its tasks, their order and their costs."""
