import json

import h5netcdf
import numpy as np
import pytest

import recapjags
from recapjags import InputError
from recapjags.result.arviz_bridge import arviz

from support.cases import SMALL, spec


@pytest.fixture(scope="module")
def fit():
    case = spec("Mth", individual_sd=0.8) | {"title": "Lièvres [b]"}
    return recapjags.fit(case, formulation="rdl", draws=50)


def test_a_fit_loads_back_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = recapjags.load(tmp_path / "fit.nc")
    assert json.dumps(loaded.to_dict()) == json.dumps(fit.to_dict())
    np.testing.assert_equal(loaded.draws, fit.draws)
    np.testing.assert_equal(vars(loaded.program), vars(fit.program))
    np.testing.assert_equal(loaded.problem.data.histories, SMALL)
    np.testing.assert_equal(recapjags.fit(loaded.spec).draws, fit.draws)
    assert recapjags.summary(tmp_path / "fit.nc").equals(fit.summary)


def test_arviz_reads_the_file_and_the_object(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    for idata in (fit.idata, arviz().from_netcdf(tmp_path / "fit.nc")):
        assert idata.posterior["N"].dims == ("chain", "draw")
        assert idata.posterior["p"].sizes["occasion"] == 4
        assert float(arviz().ess(idata)["N"]) == pytest.approx(fit.summary.loc["N", "ess"])


def test_a_fit_records_how_it_was_made(fit):
    assert fit.code == recapjags.render(fit.spec)
    assert fit.priors["individual_sd"] == 0.8
    assert fit.priors["p"] == {"dist": "beta", "a": 0.25, "b": 1}
    assert {"recapjags", "jags", "python", "arviz"} <= set(fit.versions)
    assert fit.seed == 1


def test_a_later_format_is_refused(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    with h5netcdf.File(tmp_path / "fit.nc", "a") as file:
        file["recapjags"].attrs["format_version"] = 99
    with pytest.raises(InputError, match="Upgrade recapjags"):
        recapjags.load(tmp_path / "fit.nc")


def test_another_kind_of_file_is_refused(tmp_path):
    (tmp_path / "fit.nc").write_text("not netCDF")
    with pytest.raises(InputError, match="not a fit"):
        recapjags.load(tmp_path / "fit.nc")
