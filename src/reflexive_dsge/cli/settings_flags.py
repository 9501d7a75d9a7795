"""The flags that describe an economy: a file, a preset, a country, input files and parameters."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from reflexive_dsge.cli import options
from reflexive_dsge.cli.household_flags import household_flags
from reflexive_dsge.cli.survey_flags import Columns, Coverage, Where, survey_reading
from reflexive_dsge.cli.terminal import remark
from reflexive_dsge.utils.errors import InputError

_choice = options.section("Real input")
_file = functools.partial(_choice, metavar="FILE")


@options.parameter_flags
@options.input_flags
@household_flags
def _layers(
    *,
    parameters: dict[str, Any],
    reading: dict[str, Any],
    household: dict[str, Any],
    config: Annotated[
        Path | None,
        typer.Option(help="A TOML file of settings, such as a run's. Flags override it."),
    ] = None,
    preset: options.Preset = None,
    steps: options.Steps = None,
    burn_in: options.BurnIn = None,
    seed: options.Seed = None,
    data: Annotated[
        list[Path] | None, _file("Surveys for --country; by default those of `rdsge data fetch`.")
    ] = None,
    country: Annotated[
        str | None, _choice("Take the Gini and mean skill from this country's survey.")
    ] = None,
    year: Annotated[int | None, _choice("Year of the survey; by default the latest.")] = None,
    welfare: Annotated[str | None, _choice("Kind of survey: consumption or income.")] = None,
    coverage: Coverage = None,
    column: Columns = None,
    where: Where = None,
    skills: Annotated[
        Path | None, _file("A table of skills or incomes, one for each household.")
    ] = None,
    network: Annotated[
        Path | None, _file("Who watches whom: a list of edges, a matrix, or a graph file.")
    ] = None,
    directed: Annotated[
        bool,
        _choice("In --network, a source watches its target, and not the reverse.", "--directed"),
    ] = False,
    shocks: Annotated[
        Path | None, _file("A series of productivity to use as the shocks; see --shock-unit.")
    ] = None,
) -> list[dict[str, Any]]:
    from reflexive_dsge.store.settings import read_layer

    from_file = read_layer(config)
    if skills and (clash := sorted(parameters.keys() & {"gini", "mu", "skill_law"})):
        raise InputError(f"--skills already fixes {clash[0]}. Drop one of the two.")
    if skills and "mean_skill" in parameters and not (from_file | reading).get("rescale"):
        raise InputError(
            "--skills already fixes mean_skill. Drop one of the two, or add --rescale."
        )
    from_survey = {}
    if country is not None:
        if skills:
            raise InputError("--country and --skills both set the skills. Drop one.")
        choice = {"year": year, "welfare": welfare} | survey_reading(
            column=column, where=where, coverage=coverage
        )
        from_survey = _survey(data or [], country, choice, from_file | parameters)
    elif data or year is not None or welfare:
        raise InputError("--data, --year and --welfare pick a country's survey. Add --country.")
    elif coverage or column or where:
        raise InputError("--coverage, --column and --where are about surveys. Add --country.")
    typed = {"preset": preset, "steps": steps, "burn_in": burn_in, "seed": seed}
    files = {"skills": skills, "network": network, "shocks": shocks, "directed": directed or None}
    flags = {name: value for name, value in (typed | files).items() if value is not None}
    return [from_file, from_survey, flags | reading | household | parameters]


def _survey(
    data: list[Path], country: str, choice: dict[str, Any], given: dict[str, Any]
) -> dict[str, Any]:
    from reflexive_dsge.surveys.country import country_parameters

    survey = country_parameters(data, country, **choice)
    title = survey.title()
    remark(survey.describe())
    values: dict[str, Any] = {"title": title, "gini": survey.gini, "mean_skill": survey.mean_skill}
    values["survey"] = survey.understood()
    if given.get("skill_law") == "deciles":
        if survey.decile_shares is None:
            raise InputError(f"The data have no decile shares for {title}. Use another skill_law.")
        values["decile_shares"] = survey.decile_shares
    return values


def settings_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags. It declares a keyword `layers`, for `Settings.from_layers`."""
    return options.with_flags_of(_layers, "layers", command)


@functools.wraps(_layers)
def _layers_and_surveys(**flags: Any) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    surveys = survey_reading(**{name: flags[name] for name in ("column", "where", "coverage")})
    surveys["files"] = tuple(flags["data"] or ())
    if flags["country"] is None:
        flags |= dict.fromkeys(("data", "column", "where", "coverage"))
    return _layers(**flags), surveys


def settings_and_survey_flags(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that has a use for surveys with no country.

    It declares a keyword `given`, for the layers and the keywords of `read_surveys`.
    """
    return options.with_flags_of(_layers_and_surveys, "given", command)
