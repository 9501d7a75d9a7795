"""Measure the dashboard in Chromium: steps and frames a second, and how soon Pause answers.

    python benchmarks/dashboard.py [--households 1000] [--seconds 5] [--visitors 30]

It needs what the browser tests need. The times are the browser's own. A frame counts when the
page shows a new step at an animation frame; Pause is timed from the click to the stopped page.
A triggered campaign runs throughout. In the last line, all visitors play at the usual speed, each
with such a policy. All but one are websockets with no browser, which ask for frames as a page does.
"""

import argparse
import random
import runpy
import statistics
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path
from types import SimpleNamespace

from websockets.sync.client import connect

RIG = Path(__file__).resolve().parents[1] / "tests" / "server" / "rig.py"
POLICY = {"kind": "campaign", "c0_factor": "0.7", "trigger": "0.7", "duration": "10"}

PLAY_THEN_PAUSE = """async (seconds) => {
    const board = () => document.querySelector(".rd-board").dataset;
    const button = document.querySelector(".rd-primary");
    const painted = () => new Promise(requestAnimationFrame);
    button.click();
    while (board().playing !== "true") await painted();
    const began = performance.now(), first = board().step;
    let frames = 0, last = first;
    while (performance.now() - began < 1000 * seconds) {
        await painted();
        frames += board().step !== last;
        last = board().step;
    }
    const clicked = performance.now();
    button.click();
    while (board().playing !== "false") await painted();
    await painted();
    const elapsed = (clicked - began) / 1000;
    return [(last - first) / elapsed, frames / elapsed, performance.now() - clicked];
}"""


def play_along(
    url: str, ready: threading.Semaphore, go: threading.Event, end: threading.Event
) -> None:
    address = f"ws{url[4:]}/jupyter/api/kernels/{uuid.uuid4()}/channels?session_id=page"
    cookie = {"cookie": f"solara-session-id={uuid.uuid4()}"}
    with connect(address, additional_headers=cookie, max_size=None, open_timeout=120) as wire:
        visitor = runpy.run_path(str(RIG.with_name("web") / "conftest.py"))["Visitor"](wire)
        visitor.run()
        for action in ["policy", POLICY], ["view", "Policy"], ["play", True]:
            visitor.tell_board({"event": "act", "data": action})
        ready.release()
        go.wait()
        end.wait(random.random())  # people do not all press Play in the same instant
        while not end.is_set():
            due = time.monotonic() + max(0.05, visitor.widgets[visitor.board]["frame"]["rest"])
            visitor.tell_board({"event": "act", "data": ["tick"]})
            end.wait(due - time.monotonic())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--households", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=5, help="of play in each view")
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--python", default=sys.executable, help="of the release to measure")
    given = parser.parse_args()
    rig = SimpleNamespace(**runpy.run_path(str(RIG)))
    if reason := rig.why_not():
        sys.exit(reason)
    command = [*rig.RDSGE_SERVE, "--households", given.households]
    with (
        tempfile.TemporaryDirectory() as scratch,
        rig.serving(command, Path(scratch, "log.txt"), scratch, python=given.python) as url,
        rig.browsing() as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(url)
        page.wait_for_selector(".rd-board", timeout=120_000)
        print(f"First screen after {page.evaluate('performance.now()') / 1000:.1f} s")

        def show(view: str) -> None:
            page.get_by_role("tab", name=view).click()
            page.wait_for_selector(f'[data-layout="{view.lower()}"]')

        def measure(name: str, seconds: float = given.seconds) -> None:
            spells = [page.evaluate(PLAY_THEN_PAUSE, seconds / 5) for _ in range(5)]
            steps, frames, pauses = zip(*spells, strict=True)
            rates = f"{statistics.mean(steps):9,.0f}{statistics.mean(frames):10.1f}"
            print(f"{name:14}{rates}{max(pauses):19.0f}")

        show("Policy")
        page.get_by_label("When the crisis share tops").fill(POLICY["trigger"])
        page.get_by_label("For so many steps").fill(POLICY["duration"])
        page.get_by_role("button", name="Start policy").click()
        page.wait_for_selector(".rd-item")
        page.get_by_label("Speed").select_option("2000")
        print(f"{given.households:,} households, speed set to 2,000; 5 spells of play in each view")
        print(f"{'view':14}{'steps/s':>9}{'frames/s':>10}{'slowest pause, ms':>19}")
        for view in page.get_by_role("tab").all_inner_texts():
            if view != "Outlook":  # it is for a paused run
                show(view)
                measure(view)

        show("Policy")
        page.get_by_label("Speed").select_option("20")
        ready, go, end = threading.Semaphore(0), threading.Event(), threading.Event()
        others = [
            threading.Thread(target=play_along, args=(url, ready, go, end), daemon=True)
            for _ in range(given.visitors - 1)
        ]
        for other in others:
            other.start()
            if not ready.acquire(timeout=120):
                sys.exit("A visitor did not get in.")
        go.set()
        measure(f"{given.visitors} visitors", 4 * given.seconds)
        stayed = all(other.is_alive() for other in others)
        end.set()
        for other in others:
            other.join()
        if not stayed:
            sys.exit("A visitor lost the connection, so the last line is wrong.")


if __name__ == "__main__":
    main()
