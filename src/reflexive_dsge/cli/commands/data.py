"""`rdsge data`: fetch the World Bank's surveys, and show what has been fetched."""

from typing import Annotated, Any

import typer

from reflexive_dsge.cli.options import Json
from reflexive_dsge.cli.terminal import print_json, remark
from reflexive_dsge.surveys import cache

app = typer.Typer(no_args_is_help=True, help="Fetch the World Bank's household surveys.")


@app.command()
def fetch(
    url: Annotated[str, typer.Option(help="Address of the table.")] = cache.PIP_URL,
    timeout: Annotated[float, typer.Option(help="Seconds allowed for each attempt.")] = 120,
    retries: Annotated[int, typer.Option(help="Further attempts after a temporary failure.")] = 4,
    json: Json = False,
) -> None:
    """Download the World Bank's surveys (PIP), which commands then use when no file is named."""
    from reflexive_dsge.surveys.fetch import fetch_surveys

    _show(fetch_surveys(url, timeout=timeout, retries=retries, tell=remark), json)


@app.command()
def status(json: Json = False) -> None:
    """Show where the fetched table is, its date, and whether it still matches its checksum."""
    _show(cache.fetch_record(), json)


def _show(record: dict[str, Any] | None, json: bool) -> None:
    path = cache.table_path()
    state = "intact" if record else "changed" if path.is_file() else "missing"
    if json:
        print_json({"state": state, "file": path, **(record or {})})
    elif record:
        print(
            f"{record['surveys']:,} national surveys from {record['first_year']} to "
            f"{record['last_year']}; countries: {record['countries']}\n"
            f"File     {path}\nFrom     {record['url']}\n"
            f"Fetched  {record['fetched']}\nSHA-256  {record['sha256']}"
        )
        print(f"Version  {cache.describe_versions(record) or 'not recorded'}")
    elif state == "changed":
        print(f"{path} is not the table that was fetched. Run `rdsge data fetch` to replace it.")
    else:
        print(f"Nothing has been fetched into {path.parent}. Run `rdsge data fetch`.")
