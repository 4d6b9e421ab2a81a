import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from zfit.regression.searching.compression import Compression


@given(st.integers(0, 10**6), st.integers(3, 60), st.integers(1, 12))
def test_the_short_rows_have_the_normal_equations_of_the_weighted_tall_ones(seed, count, rank):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(count, rank)) @ random.normal(size=(rank, 20))
    rows *= 10.0 ** random.integers(-6, 6, 20)
    weights = random.uniform(0.01, 1, count - 2)
    lengths = np.linalg.norm(rows, axis=0)
    tall = rows * np.append(weights, [1, 1])[:, None] / lengths
    short = Compression(rows).rows(weights) / lengths
    assert len(short) == min(rank, count)
    np.testing.assert_allclose(short.T @ short, tall.T @ tall, atol=1e-10)
