"""Every script of examples/ runs, and computes what it says."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

EXAMPLES = Path(__file__).parents[2] / "examples"


def check_schrodinger_levels(script):
    k = np.arange(8) + 0.5
    assert_allclose(script.levels, 40 * k - k * k, rtol=1e-10)
    assert script.nodes == list(range(8))


def check_beam_modes(script):
    assert_allclose(script.frequencies[:2], [3.5160152685, 22.0344915647], rtol=1e-10)
    assert_allclose(script.frequencies, script.exact, rtol=1e-10)
    assert script.nodes == list(range(6))


def check_gauss_quadrature(script):
    assert 1e-163 < script.rule[1].min() < 1e-161
    assert max(script.relative_error(script.rule, k) for k in range(101)) < 1e-13


def check_streaming_pca(script):
    assert_allclose(script.variances, np.linalg.eigvalsh(np.cov(script.stream.T)), rtol=1e-10)
    assert_allclose(np.abs(script.directions.T @ script.v[:, :-4:-1]), np.eye(3), atol=0.1)


def check_hofstadter(script):
    assert_allclose(script.bands(2)[1:], [[[-(8**0.5), 0]], [[0, 8**0.5]]], atol=1e-14)
    assert abs(55 * script.width - 9.3299) < 0.01


def check_principal_stresses(script):
    assert float(script.output.split("largest error")[1].split()[0]) < 1e-12


def check_hencky_solid(script):
    assert not np.any(script.stress_at_rest)
    assert_allclose(script.tangent_at_rest, script.hooke, atol=1e-12)
    strain = np.log(script.stretch)
    assert_allclose(script.axial_stress, (script.LAME + 2 * script.SHEAR) * strain / script.stretch)


def check_fit_potential(script):
    assert_allclose(script.fitted, script.TRUE, rtol=1e-3)


FRAMEWORKS = {"hencky_solid": "jax", "fit_potential": "torch"}


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_example(name, capsys):
    if name in FRAMEWORKS:
        pytest.importorskip(FRAMEWORKS[name])
    check = globals().get(f"check_{name}")
    assert check, f"every example needs a check: add check_{name} to this file"
    variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    check(SimpleNamespace(**variables, output=capsys.readouterr().out))
