import numpy as np
import pytest

from fishabm.estimation import bayes
from fishabm.estimation.bayes import diagnostics


def test_saved_draws_open_in_arviz_unchanged(tmp_path):
    pytest.importorskip("numpyro")
    alpha = np.random.default_rng(1).normal(size=(2, 50))
    draws = diagnostics.inference_data({"alpha": alpha}, alpha > 9, np.zeros((2, 50, 3)), "year", {}, {})
    (tmp_path / "draws.nc").write_bytes(diagnostics.netcdf_bytes(draws))
    assert np.array_equal(bayes.arviz().from_netcdf(tmp_path / "draws.nc").posterior["alpha"], alpha)
