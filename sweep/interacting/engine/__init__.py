"""A small task engine, which knows no physics.

A plan is a generator. It yields the steps that it needs next, and is sent their small results. So
a run in one process and a run on a cluster take the same steps, and a run that was killed replays
its plan from the journal.
"""
