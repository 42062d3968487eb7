import importlib
import sys

import pytest


@pytest.fixture
def install_plugin(tmp_path, monkeypatch):
    """A function that installs a plugin for one test, as pip would, and names its module."""
    modules = []

    def install(name, source):
        module = f"nextfail_{name}"
        modules.append(module)
        (tmp_path / f"{module}.py").write_text(source, encoding="utf-8")
        info = tmp_path / f"{module}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[nextfail]\n{name} = {module}\n")
        importlib.invalidate_caches()
        return module

    monkeypatch.syspath_prepend(tmp_path)
    yield install
    for module in modules:
        sys.modules.pop(module, None)
