import numpy as np
import pytest


def pytest_configure(config):
    """Warnings are errors. In pyproject.toml that would bind the packages in .venv too."""
    config.addinivalue_line("filterwarnings", "error")


@pytest.fixture
def rng():
    return np.random.default_rng(20240229)
