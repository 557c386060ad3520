"""The driver: it joins plan, cluster and store into `run`, `submit`, `status` and `cancel`."""
