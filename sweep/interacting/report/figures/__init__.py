"""The figures of an interacting problem. Only these modules need matplotlib."""
