"""Households in somebody else's model: an epidemic keeps the sick from working.

python examples/epidemic/run.py
"""

from model import Town

if __name__ == "__main__":
    town = Town(rng=1)
    for _ in range(60):
        town.step()
    series = town.datacollector.get_model_vars_dataframe().rename_axis("step")
    print(series[::5].round(3).to_string())
