import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import psmdp

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def command():
    """The JSON that a command prints. PSMDP_TEST_BINARY names Cargo's binary; otherwise the package's own runs."""
    binary = os.environ.get("PSMDP_TEST_BINARY")
    program = [binary] if binary else [sys.executable, "-m", "psmdp"]

    def run(*words):
        done = subprocess.run([*program, *map(str, words)], capture_output=True, text=True, timeout=300, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def corridor(examples):
    return psmdp.Problem.load(examples / "corridor.toml")


@pytest.fixture(scope="session")
def result(corridor):
    return psmdp.solve(corridor, length=4)


@pytest.fixture
def model():
    """P and the costs of 6 states and 3 actions. Every number is exact in 16 bits."""
    random = np.random.default_rng(1)
    P = random.multinomial(8, np.full(6, 1 / 6), size=(3, 6)) / 8
    return P, random.integers(1, 9, size=(6, 3)).astype(float)
