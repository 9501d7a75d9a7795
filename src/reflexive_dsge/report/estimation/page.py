"""`report.html`: a fit in one file that needs nothing else, and its figures and tables apart."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from reflexive_dsge.estimation.findings.what_if import WhatIf
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.folder import REPORT, REPORT_FOLDER, differences
from reflexive_dsge.estimation.stored_what_ifs import WHAT_IF_FILES, number_what_ifs, what_if_files
from reflexive_dsge.report.estimation import history, parameters, words
from reflexive_dsge.report.pages import embedded, render
from reflexive_dsge.report.style import figure_bytes
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

_FIGURES = {
    "estimates": parameters.plot_estimates,
    "history": history.plot_history,
    "groups": history.plot_groups,
    "indicators": history.plot_indicators,
    "recessions": history.plot_recessions,
    "deciles": history.plot_deciles,
    "moments": parameters.plot_moments,
}


def report_fit(
    fit: Fit,
    out: PathLike,
    what_ifs: Iterable[WhatIf] = (),
    *,
    overwrite: bool = False,
    classes: bool = False,
) -> Path:
    """Write a fit's report into a folder, and return the page's path.

    `what_ifs` are results of `fit.what_if`, each of which gets a section. In the fit's own folder,
    the what-ifs of earlier reports stay, unless one of these has the same description.

    Without series by income group, figures for deciles rest on assumptions alone, and are drawn
    only with `classes`. Their tables are always written.
    """
    what_ifs = list(what_ifs) if isinstance(what_ifs, Iterable) else [what_ifs]
    if not isinstance(fit, Fit) or not all(isinstance(each, WhatIf) for each in what_ifs):
        raise InputError("The report needs the result of estimate, and any of fit.what_if.")
    tables = {name: getattr(fit, name) for name in _FIGURES}
    tables = {name: table for name, table in tables.items() if len(table)}
    files: dict[str, Any] = {}
    pictures, classes = {}, classes or fit.informs_classes
    for name, table in tables.items():
        files[f"{name}.csv"] = table.reset_index(drop=table.index.name is None)
        if classes or name != "deciles":
            files[f"{name}.png"] = figure_bytes(_FIGURES[name](fit))
            pictures[name] = embedded(files[f"{name}.png"])

    with REPORT_FOLDER.open(out, overwrite=overwrite, also=WHAT_IF_FILES) as folder:
        beside_its_fit = differences(folder.path, fit.problem) == []
        numbered = number_what_ifs(what_ifs, folder if beside_its_fit else None)
        # Those of an earlier release do not say whether the data informed their deciles.
        numbered = {k: replace(v, informs_classes=fit.informs_classes) for k, v in numbered.items()}
        files |= what_if_files(numbered)
        for place, (number, what_if) in enumerate(numbered.items(), 1):
            picture = figure_bytes(history.plot_what_if(fit, what_if, classes))
            files[f"what-if-{number}.png"] = picture
            pictures[f"what-if-{place}"] = embedded(picture)
        files[REPORT] = render(
            Path(__file__).with_name("page.html"),
            fit=fit,
            pictures=pictures,
            what_ifs=list(numbered.values()),
            words=words,
            unknowns=fit.problem.unknowns.known,
            classes=classes,
        )
        folder.write(files, removing=() if beside_its_fit else WHAT_IF_FILES)
    return folder.path / REPORT
