"""The typed records that a walk gives, a store holds and the analysis reads.

A *case* is one parameter point on one cluster. Its results come in *parts*, such as its spectrum
or its path, and each part is stored on its own.
"""
