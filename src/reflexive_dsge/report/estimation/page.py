"""`report.html`: a fit in one file that needs nothing else, and its figures and tables apart."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from reflexive_dsge.estimation.findings.what_if import WhatIf
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.folder import REPORT, remove_report
from reflexive_dsge.estimation.inference.unknowns import UNKNOWNS
from reflexive_dsge.report.estimation import history, parameters, words
from reflexive_dsge.report.pages import embedded, render
from reflexive_dsge.report.style import save_figure
from reflexive_dsge.store.output import claim_folder, write_csv, write_text
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

_FIGURES = {
    "estimates": parameters.plot_estimates,
    "history": history.plot_history,
    "groups": history.plot_groups,
    "recessions": history.plot_recessions,
    "deciles": history.plot_deciles,
    "moments": parameters.plot_moments,
}


def report_fit(
    fit: Fit, out: PathLike, what_ifs: Iterable[WhatIf] = (), *, overwrite: bool = False
) -> Path:
    """Write a fit's report into a folder, and return the page's path.

    `what_ifs` are results of `fit.what_if`, each of which gets a section.
    """
    what_ifs = list(what_ifs) if isinstance(what_ifs, Iterable) else [what_ifs]
    if not isinstance(fit, Fit) or not all(isinstance(each, WhatIf) for each in what_ifs):
        raise InputError("The report needs the result of estimate, and any of fit.what_if.")
    tables = {name: getattr(fit, name) for name in _FIGURES}
    tables = {name: table for name, table in tables.items() if len(table)}
    files = [f"{name}.{kind}" for name in _FIGURES for kind in ("csv", "png")]
    folder = claim_folder(out, [REPORT, *files], overwrite=overwrite)
    remove_report(folder)
    pictures = {}

    def keep(name: str, figure: Figure) -> None:
        save_figure(figure, folder / f"{name}.png")
        pictures[name] = embedded(folder / f"{name}.png")

    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table.reset_index(drop=table.index.name is None))
        keep(name, _FIGURES[name](fit))
    for number, what_if in enumerate(what_ifs, 1):
        for name in "paths", "effects", "recessions":
            write_csv(folder / f"what-if-{number}-{name}.csv", getattr(what_if, name))
        keep(f"what-if-{number}", history.plot_what_if(fit, what_if))

    page = render(
        Path(__file__).with_name("page.html"),
        fit=fit,
        pictures=pictures,
        what_ifs=what_ifs,
        words=words,
        unknowns=UNKNOWNS,
    )
    write_text(folder / REPORT, page)
    return folder / REPORT
