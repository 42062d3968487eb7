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
