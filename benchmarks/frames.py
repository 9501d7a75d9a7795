"""The processor time that the dashboard's server needs for a frame, a step and a new run.

    python benchmarks/frames.py [--households 1000]

It needs no browser. Run it with the Python of each release that you want to compare.
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial

import reflexive_dsge as rd
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.visitor.session import Session

VIEWS = "Crises", "Network", "Distribution", "Compare", "Phases", "Policy", "Real"


def report(name: str, work: Callable[[], object], repeats: int = 15) -> None:
    """The median, after one call that compiles and fills caches."""
    times = []
    for _ in range(repeats + 1):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    print(f"{name:44}{1000 * sorted(times[1:])[repeats // 2]:9.2f} ms", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--households", type=int, default=1000)
    console = Console(session := Session(rd.Parameters(households=parser.parse_args().households)))

    def frame() -> None:
        session.advance(1)
        json.dumps([console.frame(), console.toolbar(), console.shell(), console.controls()])

    def look_ahead() -> None:
        console.act("view", "Outlook")
        console.act("step")
        console.act("view", "Crises")

    for view in VIEWS:
        console.act("view", view)
        report(f"A step and its frame: {view}", frame, 101)
    report("100 steps", partial(session.advance, 100))
    report("Reset", partial(console.act, "reset"), 5)
    report("Two forecasts", look_ahead, 3)
    console.act("policy", {"kind": "campaign", "c0_factor": "0.7", "trigger": "0.7"})
    report("100 steps under a triggered campaign", partial(session.advance, 100))
    report("Two forecasts under it", look_ahead, 1)


if __name__ == "__main__":
    main()
