"""The command line of the benchmarks that go through seeded random problems."""

import argparse

from sweep.numerics.process import one_thread


def run_on_seeds(main, description, default_count):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=default_count, help="how many")
    options = parser.parse_args()
    with one_thread():
        main(range(options.first, options.first + options.seeds))
