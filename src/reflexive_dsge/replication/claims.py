"""The paper's twelve claims, and what each must show in order to hold.

The bounds are fixed here, apart from the code that measures, and owe nothing to its results.
"""

from typing import NamedTuple

from reflexive_dsge.analysis.regimes import MARGIN

SHARP_WIDTH = 0.2
"""One step of the paper's own grid of β1."""
STRAIGHT = -0.9
SAME_PROBABILITY = 0.8, 1.25
SAME_SHAPE = 0.1
CRITICAL_LEVEL = 1e-3
LEAST_SHIFT = 0.02
"""A change of σ_c below a tenth of the step in σ counts as none."""
FEEDBACK_MATTERS = 0.01
FITS = 2.5
"""Standard errors between two pairs of slopes: about the 5% level."""
NEAR_ZERO = 0.25


class Claim(NamedTuple):
    id: int
    statement: str
    criterion: str
    needs_premise: bool = False
    """Plain productivity shocks could pass its checks, so it is also held to `PREMISE`."""


PREMISE = (
    "There are confidence crises: at the baseline, the feedback raises the mean crisis fraction "
    f"by more than {FEEDBACK_MATTERS:g}."
)
_HARDLY = (
    "P, averaged over σ from 0.1 to 2.1, changes by a factor between "
    f"{SAME_PROBABILITY[0]:g} and {SAME_PROBABILITY[1]:g}"
)

CLAIMS = (
    Claim(
        1,
        "β1 and β2 decide whether crises strike the poor, both ends, or the rich.",
        "In a segregated society each regime occurs: its classes spend more than "
        f"{MARGIN:g} more of their time in crisis than the others, of the poorest decile, deciles "
        "4 to 7 and the richest decile. The β1 for both ends is chosen on other replicates than "
        "the one that measures it.",
    ),
    Claim(
        2,
        "The crossover between those regimes is sharp.",
        "As β1 rises from 0.4 to 1.12, the poorest decile goes from three times the richest's time "
        f"in crisis to a third of it, within less than {SHARP_WIDTH:g} of β1. Tried at three β2.",
    ),
    Claim(
        3,
        "Segregation makes crises longer and more severe; they start suddenly and fade slowly.",
        "Under the same shocks, segregation lengthens a household's mean spell in crisis and "
        "raises the mean crisis fraction, whose changes from step to step are skewed upwards. "
        "Tried in each regime of Figure 2.",
    ),
    Claim(
        4,
        "p(x<) turns from bimodal to roughly exponential as μ grows.",
        "At the least μ, both outer fifths of x< are likelier than the middle fifth. At the "
        f"greatest, log p over ten bins has a correlation with x< below {STRAIGHT:g}. Tried in "
        "each panel of Figure 3.",
        needs_premise=True,
    ),
    Claim(
        5,
        "Segregation hardly changes p(x<) or P.",
        f"Between the two networks, {_HARDLY}; and p(x<) over ten bins moves by a total variation "
        f"below {SAME_SHAPE:g}, on average over the pairs of Figure 3. Each is tried at three μ.",
        needs_premise=True,
    ),
    Claim(
        6,
        "P leaves zero at a shock size σc, which falls as c̄0 rises.",
        f"P is below {CRITICAL_LEVEL:g} at σ = 0.1 and above it at σ = 2.1, and the σc at which it "
        f"crosses falls by more than {LEAST_SHIFT:g} from c̄0 = 0.1 to 0.5. Tried at three μ in "
        "both networks.",
        needs_premise=True,
    ),
    Claim(
        7,
        "σc falls as θ̄ rises.",
        f"σc falls by more than {LEAST_SHIFT:g} from θ̄ = 2 to 10. Tried at three μ in both "
        "networks.",
    ),
    Claim(
        8,
        "β1 and β2 hardly affect P.",
        f"As the exponent goes from 0.1 to 0.9, {_HARDLY}. Each is tried at three μ, with the two "
        "networks pooled.",
        needs_premise=True,
    ),
    Claim(
        9,
        "More inequality lowers P and raises σc.",
        "From the least μ to the greatest, P averaged over σ falls, and σc rises by more than "
        f"{LEAST_SHIFT:g}. Tried at c̄0 = 0.25 and 0.5 in both networks.",
        needs_premise=True,
    ),
    Claim(
        10,
        "In the surveys, Δ falls with the Gini.",
        "The slope of Δ on the Gini over all consumption surveys is negative, with errors "
        "clustered by country. Tried with the Gini of each of three dates.",
    ),
    Claim(
        11,
        "Only segregated societies fit the surveys, and (β1, β2) = (0.5, 0.3) best.",
        f"The two slopes of the segregated (0.5, 0.3) lie within {FITS:g} standard errors of the "
        "surveys', and those of all 25 mixed societies lie further off. Tried with δc as the paper "
        "writes it, and as Table 1 seems to have been computed.",
    ),
    Claim(
        12,
        "β3 ≈ 0 fits best, where c̄0 becomes c̄0·E[z]^β3.",
        f"Of β3 from −0.5 to 0.75 in steps of {NEAR_ZERO:g}, at the segregated (0.5, 0.3), only 0 "
        "lies in the 95% likelihood interval. Tried under both definitions of δc.",
    ),
)
