"""The first run after installing, which must compile the model for this processor."""

import os
import subprocess
import sys

import numpy as np

from reflexive_dsge.cli.terminal import remark
from reflexive_dsge.core.columns import COLUMNS, DECILES
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.kernel import runner, step
from reflexive_dsge.kernel.state import Rules
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.garbage import collect_rarely
from reflexive_dsge.utils.machine_code import awaits_compiling


def compile_ahead() -> None:
    """Let a second process compile the step, while this one compiles all else that a run needs."""
    if not awaits_compiling(step.run_steps):
        return
    remark("Compiling the model for this processor. This happens once.")
    if (os.cpu_count() or 1) < 2:
        return
    quiet = subprocess.DEVNULL  # if it fails, this process compiles the step, and says why
    helper = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet)
    try:
        _compile_all_but_the_step()
        helper.wait()
    finally:
        helper.kill()


def _compile_all_but_the_step() -> None:
    economy = Experiment(Parameters(households=200)).begin(0)
    economy.take_steps(np.zeros((2, len(COLUMNS))), kernel=lambda *_: None)
    economy.summary()


def _compile_the_step() -> None:
    ones = np.ones(2)
    society = Society(ones, Network.from_edges(2, [0], [1]))
    people = Population(society, consumption=ones, propensity=ones)
    state = people.arrays(Rules(1.0, 1.0, 0.0, np.empty((0, DECILES))))
    runner.run_steps(state, ones, runner.NO_CLASS_SHOCKS, np.zeros((2, len(COLUMNS))))


if __name__ == "__main__":
    collect_rarely()
    _compile_the_step()
