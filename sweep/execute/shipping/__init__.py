"""How a task, and the user's model in it, get from the driver to a worker."""
