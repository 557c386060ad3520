"""What a store of interacting problems holds."""
