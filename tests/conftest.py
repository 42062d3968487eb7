import os
from pathlib import Path

import pytest

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "public"


@pytest.fixture(scope="session", autouse=True)
def _private_store(tmp_path_factory):
    """No test reads or writes the user's own moment store."""
    os.environ["NEXTFAIL_DB"] = str(tmp_path_factory.mktemp("store") / "tables.db")


@pytest.fixture(scope="session")
def public():
    """The folder of other people's data, which is not part of this project."""
    if not PUBLIC.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return PUBLIC


@pytest.fixture
def cable():
    """The first 9 of 20 cable insulation failures (Lawless), as in examples/cable.csv."""
    return [32.0, 35.4, 36.2, 39.8, 41.2, 43.3, 45.5, 46.0, 46.2]
