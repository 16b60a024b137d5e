import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from kifaru.engine.simulation import compilation
from kifaru.engine.simulation.formula import Formula
from kifaru.engine.simulation.graph import Graph
from kifaru.engine.simulation.operations import Op


def swept(op, *rows):
    graph = Graph()
    leaves = [graph.leaf() for _ in rows]
    return Formula(graph, leaves, [graph.apply(op, *leaves)])(np.array(rows, dtype=float))[0]


def uniforms(random, count):
    """A tenth of them far out in a tail."""
    tail = 10 ** random.uniform(-9, -2, count)
    return np.where(
        random.random(count) < 0.1, np.where(random.random(count) < 0.5, tail, 1 - tail), random.random(count)
    )


def test_normal_quantiles_are_scipys():
    draws = uniforms(np.random.default_rng(1), 20_000)
    np.testing.assert_allclose(swept(Op.NORMAL_QUANTILE, draws), stats.norm.ppf(draws), atol=1e-12)


@pytest.mark.parametrize(("low", "high"), [(1e-3, 9), (5, 23), (1, 60), (10, 1e4)])
def test_counts_are_the_exact_quantiles(low, high):
    random = np.random.default_rng(2)
    draws, means = uniforms(random, 15_000), np.exp(random.uniform(np.log(low), np.log(high), 15_000))
    counts = swept(Op.POISSON, draws, means)
    assert ((stats.poisson.cdf(counts - 1, means) < draws) & (draws <= stats.poisson.cdf(counts, means))).all()
    chances = np.where(random.random(15_000) < 0.5, random.random(15_000), 10 ** random.uniform(-3, 0, 15_000))
    trials = np.ceil(means / np.minimum(chances, 1 - chances).clip(1e-3))
    counts = swept(Op.BINOMIAL, draws, trials, chances)
    below, at = (stats.binom.cdf(counts - shift, trials, chances) for shift in (1, 0))
    assert ((below < draws + 1e-8) & (draws <= at + 1e-8)).all()  # the rounding of a long sum of probabilities


@pytest.mark.parametrize("copies", [1, 40])
def test_counts_at_the_edges(copies):
    cases = [(0, 0.3, 0), (7, 0, 0), (7, 1, 7), (7.9, 1, 7), (7, 1.2, np.nan), (-1, 0.5, np.nan), (7, -0.1, np.nan)]
    for trials, chance, expected in [*cases, (np.nan, 0.5, np.nan), (7, np.nan, np.nan)]:
        np.testing.assert_equal(swept(Op.BINOMIAL, *np.tile([[0.6], [trials], [chance]], copies)), expected)
    means = np.tile([0, -1, np.nan, np.inf], copies)
    np.testing.assert_equal(swept(Op.POISSON, np.full(len(means), 0.6), means)[:4], [0, np.nan, np.nan, np.nan])


def test_an_unknown_operation_is_an_error():
    with pytest.raises(ValueError, match="does not know"):
        swept(58, [0.5], [3])


def test_the_cache_follows_what_is_inlined_and_survives_damage(tmp_path):
    shutil.copy(compilation.__file__, tmp_path)
    for source in compilation.KERNEL_SOURCES:
        (tmp_path / source.name).write_text("FACTOR = 2")
    imports = "from compilation import Compiled\nfrom operations import FACTOR\n"
    (tmp_path / "main.py").write_text(imports + "@Compiled\ndef f(x): return x * FACTOR\nprint(f(5))")

    def run():
        environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
        done = subprocess.run(
            [sys.executable, "-B", "main.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.stderr == ""
        return done.stdout.strip()

    assert run() == "10"
    (tmp_path / "operations.py").write_text("FACTOR = 3")
    assert run() == "15"
    (code,) = Path(tmp_path, "__pycache__").glob("*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    assert run() == "15" and code.stat().st_size > 100


def test_with_no_writable_cache_the_code_stays_in_memory(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert compilation.Compiled(lambda x: x + 1)(1) == 2


def test_a_folder_that_windows_will_not_write_to_is_soon_given_up(monkeypatch, tmp_path):
    tried = []

    def refuse(name, *_, **__):
        tried.append(name)
        assert len(tried) < 1000
        raise PermissionError

    # There, os.access calls every folder writable.
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse}))
    with pytest.raises(OSError):
        tempfile.TemporaryFile(dir=tmp_path)  # noqa: SIM115
    assert tried
