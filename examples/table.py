"""Finds laptops by Gower's distance, in a table with a category and a gap, and says what sets each apart."""

from pathlib import Path

import pandas as pd

import wlsh

laptops = pd.read_csv(Path(__file__).with_name("laptops.csv"), index_col="model")
index = wlsh.Index.build(laptops, metric="gower", ids=laptops.index)

wish, weights = {"price": 600, "kg": 1.0, "system": "Linux"}, {"price": 3}
distances, models = index.search(wish, 3, weights)
print(pd.DataFrame(index.explain(wish, models, weights), index=models).assign(distance=distances).round(3))
