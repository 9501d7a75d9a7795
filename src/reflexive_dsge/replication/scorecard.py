"""Each claim with its evidence and its verdict, as `claims.json` holds them."""

from collections.abc import Callable
from typing import Any

from reflexive_dsge.replication import crisis_evidence as crises
from reflexive_dsge.replication import survey_evidence as surveys
from reflexive_dsge.replication.claims import CLAIMS, PREMISE, Claim
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.replication.verdicts import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    Conditions,
    Verdict,
    across,
    all_of,
    robust,
)

_MEASURES: dict[int, Callable[[Lab, int], Conditions]] = {
    1: crises.who_is_hit,
    2: crises.sharp_crossover,
    3: crises.segregation_worsens,
    4: crises.bimodal_to_exponential,
    5: crises.segregation_hardly_matters,
    6: crises.threshold_lowers_critical_shock,
    7: crises.sensitivity_lowers_critical_shock,
    8: crises.exponents_hardly_matter,
    9: crises.inequality_protects,
    10: surveys.gap_falls_with_gini,
    11: surveys.only_segregation_fits,
    12: surveys.no_wealth_effect,
}
_FIRST_SURVEY_CLAIM = 10


def score_claims(lab: Lab) -> list[dict[str, Any]]:
    return [_score(lab, claim) for claim in CLAIMS]


def _score(lab: Lab, claim: Claim) -> dict[str, Any]:
    measure, simulated = _MEASURES[claim.id], claim.id < _FIRST_SURVEY_CLAIM
    tried: dict[str, Conditions] = {}
    for variant, label in enumerate(_size_labels(lab, claim)):
        premise = [crises.premise(lab, variant)] if claim.needs_premise else []
        tried[label] = {name: checks + premise for name, checks in measure(lab, variant).items()}
    verdicts = {label: _verdict(conditions) for label, conditions in tried.items()}
    main, *others = verdicts.values() or [INCONCLUSIVE]
    # The control leaves out the premise, and so shows what plain productivity shocks would do.
    control = measure(lab, len(lab.sizes)) if simulated else {}
    return {
        "id": claim.id,
        "claim": claim.statement,
        "criterion": f"{claim.criterion} {PREMISE}" if claim.needs_premise else claim.criterion,
        "verdict": robust(main, others),
        "conditions": _stated(tried),
        "by_size": verdicts,
        "effect_without_feedback": _verdict(control) if simulated else None,
        "evidence": [row for label, each in tried.items() for row in _rows(label, each)],
        "evidence_without_feedback": _rows(lab.variants[-1].label, control),
    }


def _size_labels(lab: Lab, claim: Claim) -> list[str]:
    labels = [size.label for size in lab.sizes]
    if claim.id < _FIRST_SURVEY_CLAIM:
        return labels
    if lab.surveys is None:
        return []
    return ["surveys"] if claim.id == _FIRST_SURVEY_CLAIM else labels[: lab.scale.survey_sizes]


def _verdict(conditions: Conditions) -> Verdict:
    return across(map(all_of, conditions.values()))


def _rows(size: str, conditions: Conditions) -> list[dict[str, Any]]:
    return [
        {"size": size, "condition": name, **check.record()}
        for name, checks in conditions.items()
        for check in checks
    ]


def _stated(tried: dict[str, Conditions]) -> str:
    """Where the claim holds and where it does not, in words."""
    if not tried:
        return "Not tried: it needs survey data."
    main, *_ = tried.values()

    def named(conditions: Conditions, verdict: Verdict) -> list[str]:
        return [name for name, checks in conditions.items() if all_of(checks) == verdict]

    words = {HOLDS: "Holds", FAILS: "Fails", INCONCLUSIVE: "Undecided"}
    found = {word: names for verdict, word in words.items() if (names := named(main, verdict))}
    longest = max(found, key=lambda word: (word != "Holds", len(found[word])))
    found[longest] = found.pop(longest)  # to the end, where it can be called "the other"
    sentences = []
    for word, names in found.items():
        if len(names) < len(main):
            rest = len(names) > 3 and word == longest
            sentences.append(f"{word}: {f'the other {len(names)}' if rest else '; '.join(names)}.")
        elif len(main) > 1:
            sentences.append(f"{word} under all {len(main)} conditions.")
    for label, conditions in tried.items():
        for verdict, contrary in (HOLDS, FAILS), (FAILS, HOLDS):
            turned = named(conditions, verdict)
            if named(main, verdict):
                turned = [name for name in turned if name in named(main, contrary)]
            if turned:
                where = f": {'; '.join(turned)}" if len(main) > 1 else ""
                sentences.append(f"At {label} it {verdict}{where}.")
    return " ".join(sentences)
