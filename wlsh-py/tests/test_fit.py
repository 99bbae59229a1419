"""Learning weights. Planted ones are recovered from clicks that favour near points, of which some are blind."""

import signal
import time

import numpy as np
import pandas as pd
import pytest
from wlsh.dask import ShardedIndex

import wlsh

METRIC = {"title": "cosine", "price": "l1", "brand": "category", "image": "dot", "noise": "l1"}
PLANTED = {"title": 20, "price": 0.02, "brand": 2, "image": 1, "noise": 0}


def items(rng, count):
    return {
        "title": rng.standard_normal((count, 16)),
        "price": rng.uniform(0, 500, count),
        "brand": rng.choice(list("abcd"), count),
        "image": rng.standard_normal((count, 4)),
        "noise": rng.standard_normal(count) * 1e6,
    }


def clicks(rng, index, queries, weights, power=1):
    """One for each query, with a chance in proportion to exp(-distance ** power). A tenth are blind."""
    distances, ids = index.search(queries, len(index), weights, exact=True)
    costs = distances**power - rng.gumbel(size=ids.shape)
    is_blind = rng.random(len(ids)) < 0.1
    return np.where(is_blind, rng.choice(index.ids(), len(ids)), ids[np.arange(len(ids)), costs.argmin(1)])


def case(seed=0, count=200, metric=METRIC, gaps=(), **options):
    rng = np.random.default_rng(seed)
    data, queries = items(rng, 1000), items(rng, count)
    for name in gaps:
        data[name][rng.random(1000) < 0.3] = np.nan
        queries[name][rng.random(count) < 0.2] = np.nan
    index = wlsh.Index.build(data, metric, **options)
    return data, index, queries, clicks(rng, index, queries, PLANTED)


def error_of(fit):
    """The greatest factor by which a weight is off beside the others."""
    ratios = np.log([fit.weights[name] / weight for name, weight in PLANTED.items() if weight])
    return np.exp(np.abs(ratios - ratios.mean()).max())


@pytest.mark.parametrize("rule", [None, "rescale", "typical", "exclude"])
def test_planted_weights_of_fields_are_recovered(rule):
    """The logarithm of a weight is off by under 0.08 (one deviation), so a false alarm has a chance below 1e-4."""
    metric = METRIC | ({"price": wlsh.Field("l1", missing=rule)} if rule else {})
    _, index, queries, relevant = case(count=1000, metric=metric, gaps=["price"] if rule else [])
    fit = index.fit_weights(queries, relevant)
    assert error_of(fit) < 1.45
    assert 0 <= fit.shares["noise"] < 0.02
    assert fit.ndcg - fit.equal_ndcg > fit.margin
    assert (fit.held_out, fit.has_too_few_queries) == (250, False)
    assert sum(fit.shares.values()) == pytest.approx(1)
    by_shares = index.search(queries, 3, fit.shares, exact=True, weight_convention="relative")[0]
    assert np.allclose(by_shares, index.search(queries, 3, fit.weights, exact=True)[0])


@pytest.mark.parametrize("p", [1, 2])
def test_planted_weights_of_columns_are_recovered_whatever_their_units(p):
    """The logarithm of a weight is off by under 0.08 (one deviation), so a false alarm has a chance below 1e-4."""
    rng, units = np.random.default_rng(1), 10.0 ** np.arange(-3, 3)
    data, queries = (rng.standard_normal((1000, 6)) * units for _ in range(2))
    index, planted = wlsh.Index.build(data, f"l{p}"), np.array([4, 1, 2, 1, 3, 2]) / units
    ratios = np.log(index.fit_weights(queries, clicks(rng, index, queries, planted, p)).weights / planted)
    assert np.abs(ratios - ratios.mean()).max() < np.log(1.45)


def test_learnt_weights_of_an_embedding_are_mild_and_quick():
    rng = np.random.default_rng(2)
    centres = rng.standard_normal((200, 128))
    data, queries = (rng.choice(centres, n) + 0.5 * rng.standard_normal((n, 128)) for n in (20_000, 400))
    # Real embeddings have dead columns.
    for vectors in data, queries:
        vectors[:, -2:] *= [1e-7, 1e-33]
    index = wlsh.Index.build(data.astype(np.float32), "cosine", links=False)
    # Only a quarter of the columns matter, which is as skewed as examples can be.
    fit = index.fit_weights(queries, index.search(queries, 3, np.arange(128) < 32, exact=True)[1])
    assert fit.ndcg - fit.equal_ndcg > fit.margin
    assert fit.weights[:32].mean() > 1.5 * fit.weights[32:].mean()
    assert fit.weights.max() < 6 * fit.weights.min()
    stats = []
    index.search(queries, 10, fit.weights, stats=stats)
    assert {each.route for each in stats} == {"estimated"}


def test_a_query_that_is_stored_is_no_rival_to_its_relevant_points():
    rng = np.random.default_rng(3)
    data = rng.standard_normal((1000, 3))
    index = wlsh.Index.build(data, "l1")
    relevant = index.search(data[:300], 3, [6, 3, 1], exact=True)[1][:, 1:]
    assert index.fit_weights(data[:300], relevant).shares == pytest.approx([0.6, 0.3, 0.1], abs=0.06)


def test_the_result_depends_on_the_seed_and_not_on_threads():
    _, index, queries, relevant = case()
    one, three, other = (index.fit_weights(queries, relevant, threads=n, seed=s) for n, s in [(1, 0), (3, 0), (1, 1)])
    assert vars(one) == vars(three) != vars(other)


def test_text_ids_empty_lists_and_absent_fields():
    _, index, queries, relevant = case(ids=[f"sku {row}" for row in range(1000)])
    lists = [[] if row % 2 else [id, id] for row, id in enumerate(relevant)]
    del queries["noise"]
    fit = index.fit_weights(queries, lists)
    assert fit.held_out == 25
    assert error_of(fit) < 3
    with pytest.raises(KeyError, match='"sku x" is relevant to query 7'):
        index.fit_weights(queries, [*lists[:7], ["sku x"], *lists[8:]])
    with pytest.raises(TypeError, match="ids of this index are text"):
        index.fit_weights(queries, range(200))


def test_too_few_queries_and_bad_input():
    data = np.random.default_rng(4).standard_normal((50, 3))
    index = wlsh.Index.build(data)
    with pytest.warns(UserWarning, match="too few queries"):
        fit = index.fit_weights(data[:2], [range(50), [3]])
    assert fit.has_too_few_queries
    assert fit.margin == np.inf
    for queries, relevant, error, message in [
        (data[:3], [[1], [], []], ValueError, "too few queries"),
        (data[:3], [[1], [2]], ValueError, "each of the 3 queries"),
        (data[:3], [[1], [2], [50]], KeyError, "id 50 is relevant to query 2"),
        (data[:3], [[1], [2.5], [3]], TypeError, "query 1"),
        (data[:3], {0: [1], 1: [2], 2: [3]}, TypeError, "in their order"),
        (data[:3] * [[1], [1], [np.inf]], [1, 2, 3], ValueError, "row 2"),
        (data[:3, :2], [1, 2, 3], ValueError, "dimension"),
    ]:
        with pytest.raises(error, match=message):
            index.fit_weights(queries, relevant)


def test_progress_is_shown_and_ctrl_c_stops_it(capsys, monkeypatch):
    _, index, queries, relevant = case()
    index.fit_weights(queries, relevant)
    assert not capsys.readouterr().err
    index.fit_weights(queries, relevant, progress=True)
    assert capsys.readouterr().err.endswith("100%\n")

    shown = []

    def interrupt(percent):
        if not shown:
            signal.raise_signal(signal.SIGINT)
        shown.append(percent)
        time.sleep(0.2)

    monkeypatch.setattr(wlsh._fit, "_show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        index.fit_weights(queries, relevant, progress=True)
    assert shown[-1] < 100


@pytest.mark.parametrize("ids", [None, [f"sku {row}" for row in range(1000)]], ids=["numbers", "text"])
def test_shards_learn_what_one_index_does(threads, ids):
    data, index, queries, relevant = case(ids=ids)
    sharded = ShardedIndex.build(data, METRIC, ids=ids, shards=3, client=threads)
    fit, whole = sharded.fit_weights(queries, relevant), index.fit_weights(queries, relevant)
    assert fit.shares == pytest.approx(whole.shares, abs=0.04)
    assert fit.ndcg == pytest.approx(whole.ndcg, abs=0.05)
    with pytest.raises(KeyError, match="relevant to query 199"):
        sharded.fit_weights(queries, [*relevant[:-1], "x" if ids else 1000])


@pytest.mark.parametrize("definition", [["--metric", "l2"], ["--field", "a=l1", "--field", "b=l1"]])
@pytest.mark.parametrize("prefix", ["", "sku"])
def test_the_command_writes_weights_that_query_reads(command, tmp_path, definition, prefix):
    data = np.random.default_rng(5).standard_normal((200, 2)) * [1, 1000]
    np.savetxt(tmp_path / "p.csv", data, delimiter=",", header="a,b", comments="")
    (tmp_path / "ids.txt").write_text("".join(f"{prefix}{row}\n" for row in range(200)))
    command("build", "p.csv", "-o", "i.wlsh", "--ids", "ids.txt", *definition)
    # The answers of a search are a table of relevant points as they are.
    command("query", "i.wlsh", "p.csv", "-k", 3, "--weight", "a=5000", "--exact", "-o", "clicks.csv")
    said = command("fit", "i.wlsh", "p.csv", "--relevant", "clicks.csv", "-o", "w.csv").stderr
    index = wlsh.Index.load(tmp_path / "i.wlsh")
    fit = index.fit_weights(data, index.search(data, 3, {"a": 5000}, exact=True)[1])
    assert f"{fit.ndcg:.3f}, against {fit.equal_ndcg:.3f}" in said
    lines = command("query", "i.wlsh", "p.csv", "-k", 3, "--exact", "--weights", "w.csv").stdout.splitlines()
    truth = index.search(data, 3, fit.weights, exact=True)[0]
    assert np.allclose([float(line.split(",")[3]) for line in lines[1:]], truth.ravel())

    for rows, succeeds, message in [
        (f"query,id\n0,{prefix}1\n1,{prefix}2\n", True, "too few queries"),
        (f"query,id\n0,{prefix}1\n4,{prefix}200\n", False, "relevant to query 4"),
        (f"query,id,relevance\n0,{prefix}1,2\n1,{prefix}2,0\n", False, "with relevant ids: 1,"),
        (f"query,id\n200,{prefix}1\n", False, "names query 200"),
        (f"q,id\n0,{prefix}1\n", False, "needs a column `query`"),
    ]:
        (tmp_path / "clicks.csv").write_text(rows)
        assert message in command("fit", "i.wlsh", "p.csv", "--relevant", "clicks.csv", succeeds=succeeds).stderr


def test_grades_of_zero_and_gaps_are_not_relevant():
    points = np.random.default_rng(0).standard_normal((300, 3))
    index = wlsh.Index.build(points)
    lists = [[], *index.search(points[1:100], 3, [5, 1, 1])[1].tolist()]
    graded = [np.nan, *({299: 0} | dict.fromkeys(ids, 2) for ids in lists[1:])]
    plain, judged = (index.fit_weights(points[:100], relevant) for relevant in (lists, pd.Series(graded)))
    np.testing.assert_array_equal(plain.weights, judged.weights)


def test_fields_that_no_query_has_or_that_tell_nothing_get_nothing():
    """A useless field is kept with a chance of about 0.03, so four or more of the eight are with a chance below 1e-4."""
    rng = np.random.default_rng(6)
    data, queries = (items(rng, n) | {f"noise {at}": rng.random(n) for at in range(7)} for n in (1000, 400))
    index = wlsh.Index.build(data | {"unused": rng.random(1000)}, dict.fromkeys([*data, "unused"], "l1") | METRIC)
    useless = [name for name in data if name.startswith("noise")]
    fit = index.fit_weights(queries, clicks(rng, index, queries, PLANTED | dict.fromkeys(useless, 0)))
    assert fit.shares["unused"] == fit.weights["unused"] == 0
    assert sum(fit.weights[name] == 0 for name in useless) >= 5
    assert error_of(fit) < 2


def test_a_planted_boost_is_learnt(threads, command, tmp_path):
    """Its logarithm is off by under 0.09 (one deviation), so a false alarm has a chance below 1e-4."""
    rng = np.random.default_rng(7)
    data, queries = items(rng, 1000) | {"stars": rng.uniform(100, 105, 1000)}, items(rng, 600)
    metric = METRIC | {"stars": "l1"}
    index = wlsh.Index.build(data, metric)
    distances, ids = index.search(queries, 1000, PLANTED, boost={"stars": 1.5}, exact=True)
    relevant = ids[np.arange(600), (distances - rng.gumbel(size=ids.shape)).argmin(1)]
    plain = index.fit_weights(queries, relevant)
    for own in index, ShardedIndex.build(data, metric, shards=2, client=threads):
        fit = own.fit_weights(queries, relevant, boost=["stars"])
        assert abs(np.log(fit.boost["stars"] / fit.weights["title"] / (1.5 / 20))) < 0.36
        assert fit.ndcg > plain.ndcg
    with pytest.raises(ValueError, match="category"):
        index.fit_weights(queries, relevant, boost="brand")

    index.save(tmp_path / "i")
    pd.DataFrame({name: list(own) for name, own in queries.items()}).to_parquet(tmp_path / "q.parquet")
    pd.DataFrame({"query": range(600), "id": relevant}).to_csv(tmp_path / "r.csv", index=False)
    said = command("fit", "i", "q.parquet", "--relevant", "r.csv", "--boost", "stars").stderr
    learnt = float(said.split('--boost "stars=')[1].split('"')[0])
    assert learnt == pytest.approx(index.fit_weights(queries, relevant, boost="stars").boost["stars"])


@pytest.mark.parametrize("ids", [None, [f"sku {row}" for row in range(1000)]], ids=["numbers", "text"])
def test_clicks_on_deleted_ids_are_passed_over(ids):
    _, index, queries, relevant = case(ids=ids)
    index.remove(relevant[:1])
    lists = [[] if id == relevant[0] else [id] for id in relevant]
    with pytest.warns(UserWarning, match=f"no longer has: {lists.count([])} in all"):
        fit = index.fit_weights(queries, relevant)
    assert fit.weights == index.fit_weights(queries, lists).weights
