"""The forms in which users give an interaction. Each has one job: to give its kernels."""
