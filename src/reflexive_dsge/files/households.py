"""A user's own households: their skills, their network, and the shocks that they face."""

from dataclasses import dataclass
from typing import Any

from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import MAX_HOUSEHOLDS, Parameters
from reflexive_dsge.files.networks.connecting import connect
from reflexive_dsge.files.networks.reading import read_edges
from reflexive_dsge.files.options import InputOptions, options_from
from reflexive_dsge.files.series.shocks import shocks_in
from reflexive_dsge.files.skills import skills_in
from reflexive_dsge.files.understood import Understood
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import real_number, whole_number


@dataclass(frozen=True, eq=False)
class Inputs:
    """The content of each file and an account of it, under the keys skills, network and shocks."""

    content: dict[str, Any]
    understood: dict[str, Understood]


def read_skills(path: PathLike, **options: Any) -> Floats:
    """One positive skill for each row, as it stands in the file unless `options` say otherwise.

    The options are those of `read_households`, such as `skill_column`, `weight_column`,
    `drop_invalid` and `rescale`.
    """
    skills = read_households(as_path("skills", path), None, **options)[0]
    assert skills is not None
    return skills


def read_shocks(path: PathLike, **options: Any) -> Floats:
    """A series of log productivity ξ, the earliest first.

    `shock_unit="level"`, `"growth"` or `"percent"` converts another series and removes its trend.
    `shock_column`, `shock_date_column`, `shock_where` and `shock_trend` are as the flags.
    """
    files = {"shocks": as_path("shocks", path)}
    shocks: Floats = read_inputs(files, options_from(options)).content["shocks"]
    return shocks


def read_households(
    skills: PathLike | None,
    network: PathLike | None,
    *,
    directed: bool = False,
    households: int | None = None,
    mean_skill: float | None = None,
    **options: Any,
) -> tuple[Floats | None, Network | None]:
    """Skills and network from either file or both, with household i in row i of the skills.

    Nodes are the ids in the skills file, or else its row numbers. With `directed`, the source of
    each edge watches the target, but not the other way round; many files declare that themselves.
    `options` are the flags of `rdsge run` for these files, with underscores. `weight_column` gives
    `households` equal slices of a survey, and `rescale` gives skills a mean of `mean_skill`.
    """
    chosen = options_from(options)
    if households is not None and chosen.weight_column is None:
        raise InputError("households counts the slices of a weighted survey. Give weight_column.")
    if mean_skill is not None and not chosen.rescale:
        raise InputError("mean_skill is the mean to rescale to. Give rescale=True with it.")
    files = {"skills": skills, "network": network}
    read = read_inputs(files, chosen, directed, households, mean_skill).content
    return read.get("skills"), read.get("network")


def read_inputs(
    files: dict[str, Any],
    options: InputOptions,
    directed: bool = False,
    households: int | None = None,
    mean_skill: float | None = None,
) -> Inputs:
    """Read the skills, network and shocks for which `files` has a path, and log each reading."""
    paths = {name: as_path(name, path) for name, path in files.items() if path is not None}
    options.require_files(paths)
    inputs, skills = Inputs({}, {}), None

    def keep(name: str, content: Any, understood: Understood) -> None:
        inputs.content[name], inputs.understood[name] = content, understood.announce()

    if "skills" in paths:
        usual = Parameters()
        count = usual.households if households is None else households
        mean = usual.mean_skill if mean_skill is None else mean_skill
        skills = skills_in(
            paths["skills"],
            options,
            whole_number("households", count, least=2, most=MAX_HOUSEHOLDS),
            real_number("mean_skill", mean, least=1e-6, most=1e9),
        )
        keep("skills", skills.values, skills.understood)
    if "network" in paths:
        edges = read_edges(paths["network"], directed=directed, options=options)
        keep("network", *connect(edges, skills, options))
    if "shocks" in paths:
        series = shocks_in(paths["shocks"], options)
        keep("shocks", series.values[:, 0], series.understood)
    return inputs
