"""Builds the library and the command from this checkout, unless LOWRANK_LIBRARY names a library."""
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session", autouse=True)
def library(tmp_path_factory):
    if "LOWRANK_LIBRARY" not in os.environ:
        path = tmp_path_factory.mktemp("library") / "liblowrank.so"
        subprocess.run(["go", "build", "-buildmode=c-shared", "-o", path, "./cmd/liblowrank"], cwd=ROOT, check=True)
        os.environ["LOWRANK_LIBRARY"] = str(path)
    return Path(os.environ["LOWRANK_LIBRARY"])


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    path = tmp_path_factory.mktemp("command") / "lowrank"
    subprocess.run(["go", "build", "-o", path, "./cmd/lowrank"], cwd=ROOT, check=True)
    return lambda *args: subprocess.run([path, *args], capture_output=True, text=True)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def python():
    """Starts a Python that runs a script with this package."""
    return lambda script: subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True,
                                           env=os.environ | {"PYTHONPATH": str(ROOT / "python")})


def optional(module):
    """Imports a package that only some tests need. With LOWRANK_REQUIRE_FRAMES, its absence is a failure."""
    if os.environ.get("LOWRANK_REQUIRE_FRAMES"):
        return importlib.import_module(module)
    return pytest.importorskip(module, reason=f"{module} is not installed; pip install {module} to run this test")


@pytest.fixture
def pl():
    return optional("polars")


@pytest.fixture
def pa():
    return optional("pyarrow")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def planted(rng):
    """A matrix of rank 3, and a copy that lacks 40% of it."""
    truth = rng.normal(size=(80, 3)) @ rng.normal(size=(3, 40))
    return truth, np.where(rng.random(truth.shape) < 0.4, np.nan, truth)


@pytest.fixture
def birds(rng):
    """A frame of unlike columns that follow from each bird's species and growth, and a copy with blanks."""
    count = 300
    species = rng.integers(0, 3, count)
    growth = rng.normal(size=count)
    size = 2 * species + growth

    def noise(scale):
        return scale * rng.normal(size=count)

    truth = pd.DataFrame({
        "id": 2**62 + np.arange(count),
        "length": 50 + 5 * size + noise(0.5),
        "width": (20 + 3 * np.array([0, 2, -2])[species] + growth + noise(0.2)).astype(np.float32),
        "mass": pd.array(400 + 30 * species + 40 * growth + noise(3), "Float64"),
        "eggs": pd.array(np.rint(20 + 3 * size + noise(0.5)).astype(int), "Int64"),
        "species": pd.array(np.array(["gull", "tern", "wren"])[species], "string"),
        "size": pd.cut(size, [-np.inf, 1, 3, np.inf], labels=["S", "M", "L"]),
        "adult": pd.array(growth > 0, "boolean"),
        "seen": pd.to_datetime(rng.integers(16 * 10**17, 17 * 10**17, count), utc=True),
        "note": pd.Series([f"ringed by team {k * 7919}" for k in range(count)], dtype=object),
    })
    data = truth.copy()
    for name in truth.columns[1:]:
        data[name] = data[name].mask(rng.random(count) < 0.1)
    return truth, data
