"""What every kind of problem plans: a sweep, its ledger, its tasks and their schedule."""
