"""What a view of a real economy must say about itself, on the page and on a saved picture."""

from reflexive_dsge.server.visitor.session import Session

POSTERIOR_VIEWS = ("Real", "Policy", "Outlook")
"""On a fit these rest on its posterior. The others follow single households, in the best fit."""


def caveats(session: Session, view: str) -> list[str]:
    plan = session.plan
    if plan.country:
        return [
            f"Only the incomes are those of {plan.country}: their inequality and their mean. The "
            "shocks, behaviour and network were not estimated, so these are the crises of a model, "
            "and not that country's."
        ]
    if (fit := plan.fit) is None:
        return []
    verdict = fit.summary["verdict"]
    said = [verdict["headline"]]
    if verdict["answer"] != "needed":
        said.append("What follows takes the model as true, which they have not shown.")
        if (chance := verdict.get("chance_of_feedback")) is not None:
            none = "over 99%" if chance < 0.005 else f"{1 - chance:.0%}"
            said.append(f"The chance of no feedback at all is {none}.")
    if fit.summary.get("warnings") and view != "Real":
        said.append("The fit has warnings: see the view Real.")
    if fit.draws.empty:
        said.append("This is the best fit alone, so it leaves out all doubt about the parameters.")
    elif view in POSTERIOR_VIEWS:
        said.append("Bands and intervals allow for doubt about the parameters.")
    else:
        now = fit.history.iloc[session.time - 1]
        said.append(
            f"This view shows the best fit alone. In {now['date']} as it was, 90% of the posterior "
            f"has {now['crisis_fraction_lower']:.0%} to {now['crisis_fraction_upper']:.0%} of "
            "households in crisis."
        )
    if session.asks_for_assumed and not fit.informs_classes:
        said.append("Deciles and shares in crisis are assumptions: the data have no income groups.")
    return said
