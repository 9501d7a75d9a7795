"""Time this package beside its peers, in one run and on the same economy.

python benchmarks/speed.py [PART ...] [--short] [--released PYTHON] [--plot FILE]
"""

import argparse
import os
from argparse import Namespace
from pathlib import Path

# Before any library starts its pool of threads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ[variable] = "1"


def step(given: Namespace) -> None:
    import step_speed as s

    sizes = [10**3, 10**4] if given.short else [10**3, 10**4, 10**5, 10**6]
    effort = (2_000_000, 3, 10**3) if given.short else (100_000_000, 9, 10**5)
    times = {size: s.measure(size, *effort) for size in sizes}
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
    if given.plot:
        _plot(times, [s.PLAIN_MESA, *s.ARRAY_PEERS, s.OURS_IN_MESA, s.OURS, s.FLOOR], given.plot)


def many(given: Namespace) -> None:
    import step_speed

    sizes, work, rounds = ([1000], 1, 3) if given.short else ([200, 1000, 10_000], 2, 9)
    times = [step_speed.many(size, min(work * 10**6 // size, 2000), rounds) for size in sizes]
    _row("64 economies, ns", *(f"N = {size:,}" for size in sizes))
    for name in times[0]:
        _row(name, *(f"{t[name]:.2f} ({t[name] / t['side by side']:.2f}×)" for t in times))


def households(given: Namespace) -> None:
    import step_speed

    work, rounds = (2_000_000, 3) if given.short else (50_000_000, 9)
    times = step_speed.households(10_000, work, rounds)
    _row("N = 10,000", "ns", "/ the paper's", "JAX / ours", "64 of 1,000")
    for name in "paper", "memory", "habit", "saver":
        cells = [f"{times[name]:.2f}", f"{times[name] / times['paper']:.2f}×"]
        if f"{name} in JAX" in times:
            study = step_speed.many(1000, 200 if given.short else 2000, rounds, name)
            cells += [f"{times[f'{name} in JAX'] / times[name]:.2f}×"]
            cells += [f"{study['JAX vmap'] / study['side by side']:.2f}×"]
        _row(name, *cells)
    new, other = step_speed.compiling_a_class()
    print(f"A new class compiles and runs in {new:.2f} s; another setting in {other:.3f} s")


def corners(given: Namespace) -> None:
    import step_speed

    effort = (10_000_000, 3) if given.short else (100_000_000, 9)
    for size in 10**3, 10**4, 10**5:
        plain, mobile = step_speed.variants([(size, 0), (size, 0.01)], *effort)
        _row(f"mobility 0.01 / plain, N = {size:,}", f"{mobile / plain:.2f}×")
    small, middle = step_speed.variants([(10**3, 0), (10**4, 0)], *effort)
    _row("a household at N = 10³ / at 10⁴", f"{small / middle:.2f}×")
    middle, large = step_speed.variants([(10**5, 0), (10**6, 0)], *effort)
    _row("a household at N = 10⁶ / at 10⁵", f"{large / middle:.2f}×")


def released(given: Namespace) -> None:
    import released as r

    if (python := given.released) is None:
        print("To compare with a release, give --released the Python of an install of it.")
        return
    work, size, scale, points, rounds = (
        (5_000_000, 300_000, 0.32, 20, 1) if given.short else (50_000_000, 10**6, 1, 200, 3)
    )
    _row("times as fast as the release")
    for name, gain in r.single_runs(python, work, 7 * rounds):
        _row(f"simulate, {name}", f"{gain:.2f}×")
    _row(f"a network of {size:,}", f"{r.network(python, size, rounds):.2f}×")
    _row(f"a study of {2000 * scale:,.0f} runs", f"{r.study(python, scale, rounds):.2f}×")
    _row(f"a calibration of 50 × {points}", f"{r.calibrating(python, points, rounds):.2f}×")


def network(given: Namespace) -> None:
    import swap_chain

    t = swap_chain.measure(*((10_000, 1) if given.short else (10_000, 31)))
    print(f"The paper's chain reaches H in {t['papers']:.2f} s, {t['papers_sweeps']:,.0f} sweeps")
    for name, what in ("ours_told", "reaches it"), ("ours", "has found that it has settled"):
        print(f"Ours {what} in {t[name]:.4f} s: {t['papers'] / t[name]:.0f}×")


def threads(given: Namespace) -> None:
    import scale

    t = scale.threads(*((200_000, 200, 3) if given.short else (10**6, 400, 9)))
    print(
        f"Two threads, same bits: {t['threads_gain']:.2f}×. Two processes: "
        f"{t['processes_gain']:.2f}×. Share: {t['threads_gain'] / t['processes_gain']:.0%}"
    )


def start(given: Namespace) -> None:
    import scale

    first, later = scale.start_up(1 if given.short else 5)
    print(f"rdsge run: {first:.1f} s at first, then {later:.2f} s: {first / later:.1f}×")
    if given.released:
        before = scale.start_up(1 if given.short else 5, given.released)[0]
        print(f"The first takes {first / before:.2f} of the release's {before:.1f} s")


def scale(given: Namespace) -> None:
    import scale

    cases = [(10**5, 100), (10**6, 100), (10**7, 100), (100, 10**7), (100, 10**8)]
    _row("households × steps", "network, s", "run, s", "peak, MB")
    for t in scale.growth([cases[0], (100, 10**6)] if given.short else cases):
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
    every = step, many, households, corners, released, network, threads, start, scale
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--short", "--quick", action="store_true", help="smaller, in two minutes")
    parser.add_argument(
        "--released",
        type=lambda text: Path(text).absolute(),
        metavar="PYTHON",
        help="of an environment in which a release is installed",
    )
    parser.add_argument("--plot", type=Path, help="draw the step times into this file")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    if given.released and not given.released.is_file():
        parser.error(f"{given.released} is no program. Give an environment's bin/python.")
    for name in given.parts or parts:
        parts[name](given)
        print()


if __name__ == "__main__":
    main()
