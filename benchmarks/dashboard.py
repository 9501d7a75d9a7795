"""Measure the dashboard in Chromium: steps and frames a second, and how soon Pause answers.

    python benchmarks/dashboard.py [--households 1000] [--seconds 5]

It needs what the browser tests need. The times are the browser's own. A frame counts when the
page shows a new step at an animation frame; Pause is timed from the click to the stopped page.
"""

import argparse
import runpy
import statistics
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

RIG = Path(__file__).resolve().parents[1] / "tests" / "server" / "rig.py"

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--households", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=5, help="of play in each view")
    given = parser.parse_args()
    rig = SimpleNamespace(**runpy.run_path(str(RIG)))
    if reason := rig.why_not():
        sys.exit(reason)
    command = [*rig.RDSGE_SERVE, "--households", given.households]
    with (
        tempfile.TemporaryDirectory() as scratch,
        rig.serving(command, Path(scratch, "log.txt")) as url,
        rig.browsing() as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(url)
        page.wait_for_selector(".rd-board", timeout=120_000)
        print(f"First screen after {page.evaluate('performance.now()') / 1000:.1f} s")
        page.get_by_label("Speed").select_option("2000")
        print(f"{given.households:,} households, speed set to 2,000; 5 spells of play in each view")
        print(f"{'view':14}{'steps/s':>9}{'frames/s':>10}{'slowest pause, ms':>19}")
        for view in page.get_by_role("tab").all_inner_texts():
            page.get_by_role("tab", name=view).click()
            page.wait_for_selector(f'[data-layout="{view.lower()}"]')
            spells = [page.evaluate(PLAY_THEN_PAUSE, given.seconds / 5) for _ in range(5)]
            steps, frames, pauses = zip(*spells, strict=True)
            rates = f"{statistics.mean(steps):9,.0f}{statistics.mean(frames):10.1f}"
            print(f"{view:14}{rates}{max(pauses):19.0f}")


if __name__ == "__main__":
    main()
