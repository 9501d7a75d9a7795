"""A fully segregated society at rest: its classes, tied together by γ = E[zF]^(−α)/(1−α)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from reflexive_dsge.analysis.fixed_points import Classes
from reflexive_dsge.analysis.phases import PHASES, Phase, phase_numbers
from reflexive_dsge.core.columns import DECILES, decile_bounds
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.society.skills import (
    check_skills,
    draw_skills,
    gini,
    skill_classes,
    threshold_level,
)
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.memory import require_memory
from reflexive_dsge.utils.validation import whole_number

Branch = Literal["boom", "crisis"]
BRANCHES: tuple[Branch, ...] = get_args(Branch)

MOST_CLASSES = 1000
_HAIR = 1e-10


@dataclass(frozen=True, eq=False)
class SocietyPhases:
    """The result of `society_phases`. Arrays have an entry for each class, by rising skill."""

    params: Parameters = field(repr=False)
    branch: Branch
    gamma: float
    skill: Floats = field(repr=False)
    consumption: Floats = field(repr=False)
    classes: Classes = field(repr=False)
    at_fold: float
    """The share of classes that γ holds exactly at their fold, so that only some of them boom."""

    @property
    def gain(self) -> Floats:
        return self.gamma * self.skill

    @property
    def path(self) -> tuple[Floats, Floats]:
        """c0/gain and θ·gain: in this plane all classes share the boundaries of gain 1."""
        return self.classes.c0 / self.gain, self.classes.theta * self.gain

    @cached_property
    def phases(self) -> list[Phase]:
        return [PHASES[number] for number in phase_numbers(self.classes, self.gain)]

    @property
    def shares(self) -> dict[Phase, float]:
        """The share of households in each phase."""
        return {name: self.phases.count(name) / self.skill.size for name in PHASES}

    @property
    def in_crisis(self) -> Flags:
        return self.consumption < self.classes.c0

    @property
    def decile_classes(self) -> list[int]:
        """The class of each decile's median household."""
        bounds = decile_bounds(self.skill.size)
        return [int(middle) for middle in (bounds[:-1] + bounds[1:]) // 2]

    @cached_property
    def deciles(self) -> list[dict[str, Any]]:
        """Each decile's median household, and the shocks ξ that tip it while γ stays as it is.

        `crisis_shock`, for one step, takes it below c0. After one step of `trap_shock` it does not
        come back, which only phase C allows. `lasting_shock`, held for good, leaves it no boom.
        A shock is None where there is no such thing, or the household is already in crisis.
        """
        classes, gain, bounds = self.classes, self.gain, decile_bounds(self.skill.size)
        with np.errstate(divide="ignore"):
            crisis, trap = np.log([classes.c0, classes.unstable(gain)] / self.consumption)
            lasting = np.log(classes.boom_fold.gain / gain)
        rows = []
        for decile, k in zip(range(DECILES), self.decile_classes, strict=True):
            members = self.phases[bounds[decile] : max(bounds[decile + 1], k + 1)]
            can_tip = classes.c0[k] > 0 and not self.in_crisis[k]
            rows.append(
                {
                    "decile": decile + 1,
                    "skill": float(self.skill[k]),
                    "c0": float(classes.c0[k]),
                    "theta": float(classes.theta[k]),
                    "gain": float(gain[k]),
                    "phase": self.phases[k],
                    "phases": list(dict.fromkeys(members)),
                    "consumption": float(self.consumption[k]),
                    "in_crisis": bool(self.in_crisis[k]),
                    "crisis_shock": float(crisis[k]) if can_tip else None,
                    "trap_shock": float(trap[k]) if can_tip and self.phases[k] == "C" else None,
                    "lasting_shock": float(lasting[k]) if can_tip else None,
                }
            )
        return rows

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "gamma": self.gamma,
            "mean_consumption": float(self.consumption.mean()),
            "crisis_fraction": float(self.in_crisis.mean()),
            "at_fold": self.at_fold,
            "shares": self.shares,
            "deciles": self.deciles,
        }


def society_phases(
    params: Parameters | None = None,
    skills: ArrayLike | Society | None = None,
    *,
    seed: int | None = None,
    branch: Branch = "boom",
) -> SocietyPhases:
    """Find which classes of a society can be trapped in a crisis, and the shocks that tip them.

    It solves for γ = E[zF]^(−α)/(1 − α), the consumption that a unit of skill buys at full
    confidence, with no shock and with every class in its boom if it has one, or in its crisis.

    The classes are 1,000 equal slices of the skill law, or of `skills`, or of the sample that a
    run with this `seed` draws.

    >>> society_phases(Parameters(beta1=0.9, beta2=0.1)).deciles[-1]["phase"]
    'C'
    """
    params, branch = check_parameters(params), check_branch(branch)
    skill, level = _class_skills(params, skills, seed)
    c0, theta = level * skill**params.beta1, params.theta * skill**-params.beta2
    classes = Classes(c0, theta, params.nu_min, params.nu_max)

    gamma, consumption, split = _clear_market(classes, skill, params.alpha, branch)
    return SocietyPhases(params, branch, gamma, skill, consumption, classes, split)


def _clear_market(
    classes: Classes, skill: Floats, alpha: float, branch: Branch
) -> tuple[float, Floats, float]:
    """γ, each class's consumption, and the share of classes that stand at their fold."""

    def booming(gamma: float) -> Flags:
        gain = gamma * skill
        return classes.has_boom(gain) if branch == "boom" else ~classes.has_crisis(gain)

    def log_gamma_for(labour: Any) -> Any:
        return -alpha * np.log(labour) - math.log1p(-alpha)

    def excess(log_gamma: float) -> float:
        gamma = math.exp(log_gamma)
        labour = classes.stable(gamma * skill, booming(gamma)).mean() / gamma
        return float(log_gamma - log_gamma_for(labour))

    # Labour rises with γ and the wage falls with labour, so the excess changes sign just once.
    least, most = (log_gamma_for(nu * skill.mean()) for nu in (classes.nu_max, classes.nu_min))
    root = brentq(excess, least - 1e-6, most + 1e-6, xtol=_HAIR / 10, maxiter=500)
    below, above = math.exp(root - _HAIR), math.exp(root + _HAIR)
    gamma = above if branch == "boom" else below
    consumption = classes.stable(gamma * skill, booming(gamma))
    # It may do so in a jump, at a fold. Then only as many classes there boom as the market bears.
    torn = np.flatnonzero((booming(below) != booming(above)) & classes.folded)[::-1]
    if torn.size:
        high = classes.stable(gamma * skill, booming(above))
        consumption = classes.stable(gamma * skill, booming(below))
        totals = consumption.sum() + np.r_[0, np.cumsum((high - consumption)[torn])]
        risen = torn[: np.argmin(abs(root - log_gamma_for(totals / skill.size / gamma)))]
        consumption[risen] = high[risen]
    return gamma, consumption, torn.size / skill.size


def check_branch(branch: object) -> Branch:
    if not isinstance(branch, str) or branch not in BRANCHES:
        raise InputError(f"branch = {branch!r} is unknown. {suggest(branch, BRANCHES)}")
    return branch


def _class_skills(
    params: Parameters, skills: ArrayLike | Society | None, seed: int | None
) -> tuple[Floats, float]:
    """Each class's skill, and the threshold c0 at skill 1."""
    level = threshold_level(params, params.mean_skill, params.gini)
    if skills is not None:
        values = np.sort(skills.skills if isinstance(skills, Society) else check_skills(skills))
        if not isinstance(skills, Society) or skills.own_skills:
            level = threshold_level(params, float(values.mean()), gini(values))
    elif seed is not None:
        require_memory({"the skills (lower households)": 40 * params.households})
        values = draw_skills(params, generator(whole_number("seed", seed), Stream.SKILLS))
    else:
        values = None
    return skill_classes(params, values, MOST_CLASSES), level
