"""The phase diagram, a society's path through it, and the shocks that tip its deciles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from reflexive_dsge.analysis.equilibrium import SocietyPhases
from reflexive_dsge.analysis.phases import MEANINGS, PHASES, Phase, phase_boundaries
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.report import style
from reflexive_dsge.utils.errors import InputError

PHASE_COLOURS: dict[Phase, str] = {"A": "#CFE3F2", "B+": "#D3EDDF", "C": "#FCEBC0", "B-": "#F3C4AB"}

Range = tuple[float, float]


def plot_phases(society: SocietyPhases, title: str | None = None) -> Figure:
    """A society's path, its consumption at rest, and the shocks that tip each decile."""
    if not isinstance(society, SocietyPhases):
        raise InputError("The picture needs the result of society_phases.")
    with style.styled_figure(10, 5.6) as figure:
        axes = figure.subplot_mosaic("PC;PS", width_ratios=(1.15, 1))
        draw_diagram(axes["P"], society.params, *window([society]))
        draw_path(axes["P"], society, numbered=range(1, 11))
        axes["P"].set_title("Path of the classes, with deciles from 1 (poorest) to 10")
        _draw_profile(axes["C"], society)
        _draw_shocks(axes["S"], society)
        params = society.params
        figure.suptitle(
            f"{style.literal(title or 'Phases of a segregated society')}:  β1 {params.beta1:g},  "
            f"β2 {params.beta2:g},  γ {society.gamma:.3g} on the {society.branch} branch",
            x=0.01,
            ha="left",
            fontsize=12,
        )
        figure.legend(handles=phase_key(), loc="outside lower center", ncols=4)
    return figure


def phase_key() -> list[Patch]:
    return [
        Patch(color=PHASE_COLOURS[name], label=f"{_printed(name)}: {MEANINGS[name]}")
        for name in PHASES
    ]


def window(societies: list[SocietyPhases]) -> tuple[Range, Range]:
    """Ranges of c0/γz and θ·γz that hold the paths and the cusp."""
    params = societies[0].params
    cusp = (params.nu_min + params.nu_max) / 2
    ranges = []
    for k, centre in enumerate((cusp, 1 / cusp)):
        values = np.concatenate([society.path[k] for society in societies])
        values = np.clip(values[values > 0], 1e-6 * centre, 1e6 * centre)
        low, high = values.min(initial=centre / 2), values.max(initial=centre * 1.7 * (1 + 2 * k))
        ranges.append((float(low) / 1.5, float(high) * 1.5))
    return ranges[0], ranges[1]


def draw_diagram(
    axes: Axes, params: Parameters, c0_range: Range, theta_range: Range, gain: float | None = None
) -> None:
    """The phases of every class, over c0/γz and θ·γz; or those of one `gain`, over c0 and θ."""
    curves = phase_boundaries(
        gain=gain or 1.0, nu_min=params.nu_min, nu_max=params.nu_max, theta_range=theta_range
    )
    trunk = curves["A/B-"]
    # Painted from left to right: each phase covers all that lies right of its own left edge.
    axes.set_facecolor(PHASE_COLOURS["A"])
    edges: dict[Phase, str] = {"B+": "A/B+", "C": "B+/C", "B-": "C/B-"}
    for name, edge in edges.items():
        c0, theta = (np.r_[trunk[k], curves[edge][k]] for k in (0, 1))
        axes.fill_betweenx(theta, c0, c0_range[1], color=PHASE_COLOURS[name], linewidth=0)
    for curve in curves.values():
        axes.plot(*curve, color=style.GREY, linewidth=0.8)
    axes.set(xscale="log", yscale="log", xlim=c0_range, ylim=theta_range)
    axes.set_xlabel("Threshold $c_0$" if gain else "Threshold over gain, $c_0/\\gamma z$")
    axes.set_ylabel(
        "Sensitivity $\\theta$" if gain else "Sensitivity times gain, $\\theta\\gamma z$"
    )
    for axis, (low, high) in ((axes.xaxis, c0_range), (axes.yaxis, theta_range)):
        if high / low < 300:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def draw_path(
    axes: Axes,
    society: SocietyPhases,
    *,
    numbered: range | tuple[int, ...] = (1, 10),
    colour: str = style.INK,
    label: str | None = None,
    scaled: bool = True,
) -> None:
    """The classes as a line, with a dot for each decile's median. Beyond the axes, at their rim."""
    c0, theta = society.path if scaled else (society.classes.c0, society.classes.theta)
    c0, theta = np.clip(c0, *axes.get_xlim()), np.clip(theta, *axes.get_ylim())
    middles = society.decile_classes
    axes.plot(c0, theta, color=colour, linewidth=1.3, label=label)
    axes.plot(c0[middles], theta[middles], "o", color=colour, markersize=3.5, clip_on=False)
    places = np.column_stack([c0, theta])[middles]
    spans = np.log([np.divide(*axes.get_xlim()), np.divide(*axes.get_ylim())])
    rising = (c0[-1] > c0[0]) == (theta[-1] > theta[0])
    written: list[int] = []
    for decile in sorted(numbered, key=lambda number: number not in (1, 10)):
        gaps = np.log(places[written] / places[decile - 1]) / spans
        if np.all(np.hypot(*gaps.T) > 0.035):
            written.append(decile - 1)
            axes.annotate(
                str(decile),
                places[decile - 1],
                (3, -10) if rising else (5, 3),
                textcoords="offset points",
                color=colour,
                fontsize=8,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )


def _printed(name: Phase) -> str:
    return name.replace("-", "−")


def _draw_profile(axes: Axes, society: SocietyPhases) -> None:
    count, phases = society.skill.size, np.array(society.phases)
    edges = np.linspace(0, 100, count + 1)
    ranks = (edges[:-1] + edges[1:]) / 2
    starts = np.flatnonzero(np.r_[True, phases[1:] != phases[:-1]])
    for start, stop in zip(starts, np.r_[starts[1:], count], strict=True):
        axes.axvspan(edges[start], edges[stop], color=PHASE_COLOURS[phases[start]], linewidth=0)
    axes.plot(ranks, society.consumption, color=style.BLUE, label="Consumption at rest")
    if society.classes.c0.all():
        axes.plot(ranks, society.classes.c0, "--", color=style.INK, lw=1, label="Threshold $c_0$")
    if (both := phases == "C").any():
        watershed = np.where(both, society.classes.unstable(society.gain), np.nan)
        axes.plot(ranks, watershed, ":", color=style.VERMILION, label="Point of no return")
    axes.set(xlim=(0, 100), yscale="log", ylabel="Consumption")
    axes.set_xlabel("Households by skill (percentile)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_title("At rest, with no shock")
    axes.legend(fontsize=8)


def _draw_shocks(axes: Axes, society: SocietyPhases) -> None:
    rows, numbers = society.deciles, np.arange(1, 11)
    kinds = (
        ("crisis_shock", "One step: below $c_0$", style.INK, "o"),
        ("trap_shock", "One step: no return", style.VERMILION, "v"),
        ("lasting_shock", "Lasting: no boom left", style.BLUE, "s"),
    )
    for name, label, colour, marker in kinds:
        shocks = np.array([row[name] for row in rows], dtype=float)
        if not np.isnan(shocks).all():
            axes.plot(numbers, shocks, marker=marker, color=colour, label=label, lw=1, ms=4)
    if fallen := [row["decile"] for row in rows if row["in_crisis"]]:
        zeros = np.zeros(len(fallen))
        axes.plot(fallen, zeros, "x", color=style.CRISIS, label="Already in crisis", clip_on=False)
    axes.axhspan(-society.params.sigma, 0, color="#EEEEEE", linewidth=0, label="Within one σ")
    axes.set(xticks=numbers, xlim=(0.5, 10.5), xlabel="Skill decile", ylabel="Log productivity ξ")
    axes.set_ylim(top=0)
    axes.set_title("The shock that tips a decile")
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(0, -0.24), ncols=2, borderaxespad=0)
