"""Time this package beside its peers, in one run and on the same economy.

python benchmarks/speed.py [step] [network] [threads] [start] [scale] [--quick] [--plot FILE]
"""

import argparse
import os
from pathlib import Path

# Before any library starts its pool of threads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ[variable] = "1"

PARTS = ("step", "network", "threads", "start", "scale")


def step(quick: bool, plot: Path | None) -> None:
    import step_speed as s

    sizes = [1000] if quick else [10**3, 10**4, 10**5, 10**6]
    work, rounds = (200_000, 1) if quick else (100_000_000, 9)
    times = {size: s.measure(size, work, rounds) for size in sizes}
    _row("ns for a household-step", *(f"N = {size:,}" for size in sizes))
    for name in times[sizes[0]]:
        _row(name, *(f"{t[name]:,.2f}" if name in t else "" for t in times.values()))
    for each in times.values():
        each["fastest peer"] = min(each[name] for name in s.ARRAY_PEERS if name in each)
    for slow, fast in [
        (s.NUMPY, s.OURS),
        ("fastest peer", s.OURS),
        (s.PLAIN_MESA, s.OURS),
        (s.PLAIN_MESA, s.OURS_IN_MESA),
        (s.OURS, s.FLOOR),
    ]:
        ratios = (f"{t[slow] / t[fast]:,.1f}×" if slow in t else "" for t in times.values())
        _row(f"{slow} / {fast}", *ratios)
    if plot:
        _plot(times, [s.PLAIN_MESA, *s.ARRAY_PEERS, s.OURS_IN_MESA, s.OURS, s.FLOOR], plot)


def network(quick: bool) -> None:
    import swap_chain

    t = swap_chain.measure(*((500, 1) if quick else (10_000, 31)))
    print(f"The paper's chain reaches H in {t['papers']:.2f} s, {t['papers_sweeps']:,.0f} sweeps")
    for name, what in ("ours_told", "reaches it"), ("ours", "has found that it has settled"):
        print(f"Ours {what} in {t[name]:.4f} s: {t['papers'] / t[name]:.0f}×")


def threads(quick: bool) -> None:
    import scale

    t = scale.threads(*((100_000, 10, 1) if quick else (10**6, 400, 9)))
    print(
        f"Two threads, same bits: {t['threads_gain']:.2f}×. Two processes: "
        f"{t['processes_gain']:.2f}×. Share: {t['threads_gain'] / t['processes_gain']:.0%}"
    )


def start(quick: bool) -> None:
    import scale

    print(f"rdsge run with its defaults: {scale.start_up(1 if quick else 9):.2f} s")


def growth(quick: bool) -> None:
    import scale

    cases = [(10**5, 100), (10**6, 100), (10**7, 100), (100, 10**7), (100, 10**8)]
    _row("households × steps", "network, s", "run, s", "peak, MB")
    for t in scale.growth([(1000, 100)] if quick else cases):
        figures = (f"{t[name]:,.2f}" for name in ("network_seconds", "run_seconds"))
        _row(f"{t['households']:,} × {t['steps']:,}", *figures, f"{t['peak_megabytes']:,.0f}")


def _row(label: str, *cells: str) -> None:
    print(f"{label:36}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def _plot(times: dict[int, dict[str, float]], names: list[str], path: Path) -> None:
    from reflexive_dsge.report import style

    with style.styled_figure(7, 4) as figure:
        axes = figure.add_subplot(xscale="log", yscale="log")
        colours = [style.INK, *style.PALETTE[1:6], style.BLUE, style.GREY]
        for name, colour, marker in zip(names, colours, "xv^<>so.", strict=True):
            sizes = [size for size in times if name in times[size]]
            axes.plot(
                sizes, [times[n][name] for n in sizes], color=colour, marker=marker, label=name
            )
        axes.set(xlabel="Households", ylabel="Nanoseconds for a household-step (lower is faster)")
        axes.yaxis.set_major_formatter("{x:,g}")
        figure.legend(loc="outside right upper")
    style.save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="only check that it all runs")
    parser.add_argument("--plot", type=Path, help="draw the step times into this file")
    given = parser.parse_args()
    actions = [lambda quick: step(quick, given.plot), network, threads, start, growth]
    by_name = dict(zip(PARTS, actions, strict=True))
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    for part in given.parts or PARTS:
        by_name[part](given.quick)
        print()


if __name__ == "__main__":
    main()
