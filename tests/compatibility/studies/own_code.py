"""A study with its user's code. Release 0.1.0 ran this file, on Python 3.11, to make `own-code`."""

import sys
from functools import partial, update_wrapper

import reflexive_dsge as rd


def cautious(skills, params):
    return 0.6 + 0 * skills, 5 + 0 * skills


def scaled(run, factor):
    return factor * run.summary["mean_output"]


def study(replicates, factor=2):
    return rd.Study(
        rd.Parameters(households=20, mixing=100),
        vary={"sigma": [0.5, 1]},
        behaviour=cautious,
        measures=[update_wrapper(partial(scaled, factor=factor), scaled)],
        replicates=replicates,
        steps=30,
        seed=1,
    )


if __name__ == "__main__":
    rd.sweep(study(2), sys.argv[1], workers=1)
