"""Text search with embeddings, keywords and a filter, under weights that are learnt from clicks."""

import numpy as np

import wlsh

rng = np.random.default_rng(0)
KINDS, WOODS, SHOPS = ["table", "chair", "shelf", "bench", "desk"], ["oak", "pine", "birch", "teak"], ["north", "south"]
MEANINGS = {word: rng.standard_normal(32) for word in KINDS + WOODS}


def embed(text: str) -> np.ndarray:
    """Stands in for a model: it knows roughly what words mean, and nothing of model numbers."""
    return sum((MEANINGS[word] for word in text.split() if word in MEANINGS), 0.3 * rng.standard_normal(32))


titles = [f"{rng.choice(WOODS)} {rng.choice(KINDS)} m{rng.integers(20)}" for _ in range(300)]
items = {
    "meaning": np.array([embed(title) for title in titles]),
    "words": titles,
    "shops": [list(rng.choice(SHOPS, rng.integers(1, 3), replace=False)) for _ in titles],
}
index = wlsh.Index.build(items, {"meaning": "cosine", "words": "bm25", "shops": "tags"})

# Shoppers describe what they go on to click, and recall its model number only now and then.
clicked = rng.choice(len(titles), 400)
models = [titles[row].split()[-1] if rng.random() < 0.5 else f"m{rng.integers(20)}" for row in clicked]
queries = {"meaning": np.array([embed(titles[row]) for row in clicked]), "words": models}
fit = index.fit_weights(queries, [[row] for row in clicked])
print(f"nDCG@10 on {fit.held_out} held-out queries: {fit.ndcg:.2f} learnt, {fit.equal_ndcg:.2f} with equal shares")

query = {"meaning": embed("oak desk"), "words": "Oak desk M7"}
distances, ids = index.search(query, 3, fit.weights, where={"shops": "north"})
parts = index.explain(query, ids, fit.weights)
for rank, row in enumerate(ids):
    print(f"{titles[row]:16} meaning {parts['meaning'][rank]:.3f}, words {parts['words'][rank]:.3f}")
