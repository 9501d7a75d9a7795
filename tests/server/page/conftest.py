import pytest

import reflexive_dsge as rd
from reflexive_dsge.core.columns import by_decile

from .driving import SEED, expect


@pytest.fixture(scope="session")
def surveys(tmp_path_factory):
    (file := tmp_path_factory.mktemp("serve") / "surveys.csv").write_text(
        "country,year,c10,c90,gini,gdp\nUnited States,2016,1,9,41,50000\n"
        "Aria,2000,1,9,30,10000\nAria,2005,1,9,35,20000\nBoria,2005,1,9,55,20000\n"
    )
    return file


@pytest.fixture(scope="session")
def server(rig, surveys):
    """One for all the tests that can share it, since it takes some seconds to start."""
    log = surveys.with_name("log.txt")
    flags = "--seed", SEED, "--households", 400, "--data", surveys
    with rig.serving([*rig.serve_with_time_limit(600), *flags], log) as url:
        yield url, log


@pytest.fixture
def page(visit, server):
    return visit(*server)


@pytest.fixture
def shows(check_raster):
    def check(page, params, steps, side="", **parts):
        run = rd.simulate(params, steps, SEED, history=True, history_households=400, **parts)
        summary = run.summary
        numbers = {
            "mean": f"{summary['mean_crisis_fraction']:.1%}",
            "probability": f"{summary['global_crisis_probability']:.1%}",
            "count": f"{summary['crisis_count']:,}",
        }
        expect(page.locator(".rd-board")).to_have_attribute("data-step", str(steps))
        for name, text in numbers.items():
            tile = f'[data-panel="numbers{side}"] [data-number="{name}"] b'
            expect(page.locator(tile)).to_have_text(text)
        shares = [f"{summary[name]:.0%}" for name in by_decile("time_in_crisis")]
        expect(page.locator(f'[data-panel="deciles{side}"] .rd-label')).to_have_text(shares)
        source = page.locator(f'[data-panel="raster{side}"] img').get_attribute("src")
        check_raster(source, run.history.in_crisis[-300:])
        return run

    return check
