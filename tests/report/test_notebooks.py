"""What a fresh kernel shows, with no magic and no pyplot."""

import base64
import io
import re
import sys

import nbclient
import nbformat
import numpy as np
import pytest
from PIL import Image

SET_UP = """
import reflexive_dsge as rd
params, brief = rd.Parameters(households=20, mixing=100), {"steps": 50, "seed": 1}
run = rd.simulate(params, history=True, **brief)
model = rd.ReflexiveEconomy(params, seed=1)
model.step()
ahead = rd.forecast(params, 3, 1, futures=100)
fit = rd.estimate(None, params, 1, last=1970, free=["eta", "volatility"], posterior=False)
study = rd.Study(params, vary={"sigma": [0.5, 1.5]}, replicates=2, **brief)
table = rd.sweep(study, workers=1, progress=False)
evaluation = rd.evaluate_policy([rd.ForcedShock(size=-1)], params, replicates=2, **brief)
rd.simulate_surveys(params, 10, 12, seed=1).to_csv("surveys.csv", index=False)
surveys = rd.read_surveys("surveys.csv")
calibration = rd.calibrate(surveys, {"beta1": 0.5}, params, workers=1, progress=False, **brief)
"""
PLOTS = [
    "rd.plot_run(run)",
    "rd.plot_run(rd.load_run('stored'))",
    "rd.plot_forecast(ahead)",
    "rd.plot_route(ahead)",
    "rd.plot_study(table)",
    "rd.plot_distribution(table)",
    "rd.plot_effects(evaluation)",
    "rd.plot_responses(evaluation)",
    "rd.plot_phases(rd.society_phases(params))",
    "rd.plot_evidence(rd.survey_evidence(surveys))",
    "rd.plot_calibration(calibration)",
]
RESULTS = {
    "run": "Run: 20 households, 50 steps, seed 1",
    "rd.build_society(rd.Parameters(mixing=100), 1)": "Society: 1,000 households",
    "rd.load_run('stored')": "<b>$1 or $2</b>",
    "ahead": "Forecast: 100 futures of 3 steps",
    "fit": "Fit",
    "model": "ReflexiveEconomy: 20 households",
}
AFTER_PYPLOT = ["import sys; assert 'matplotlib.pyplot' not in sys.modules", "%matplotlib inline"]


@pytest.mark.slow
def test_every_plot_and_result_shows_by_itself(rdsge, tmp_path):
    (tmp_path / "s.toml").write_text("title = '<b>$1 or $2</b>'\nhouseholds = 20\nsteps = 50")
    assert rdsge("run", "s.toml", "--out", "stored").returncode == 0
    sources = [SET_UP, *PLOTS, *RESULTS, *AFTER_PYPLOT, "rd.plot_run(run, 'once')"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    client = nbclient.NotebookClient(notebook, timeout=600)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable
    client.execute(cleanup_kc=True)
    shown = {c.source: [o.data for o in c.outputs if "data" in o] for c in notebook.cells}

    for source in *PLOTS, sources[-1]:
        [data] = shown[source]
        pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(data["image/png"]))))
        assert pixels.shape[1] > 600 and pixels.std() > 10, source
    for source, title in RESULTS.items():
        [data] = shown[source]
        assert title in data["text/plain"] and len(data["text/plain"]) < 1200, source
        assert title.replace("<", "&lt;").replace(">", "&gt;") in re.sub(
            "<.*?>", "", data["text/html"]
        )


def test_every_figure_is_made_in_the_one_place_that_lets_it_show(sources):
    makes = re.compile(r"Figure\(|import.*pyplot")
    makers = {
        path.as_posix() for path, file in sources.items() if makes.search(file.read_text("utf-8"))
    }
    assert makers == {"report/style.py", "batch/batch_run_study.py"}  # the latter is for copying
