import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "python/examples"))
if "DMFSIM_DATA" in os.environ:
    os.environ["DMFSIM_DATA"] = str(ROOT / os.environ["DMFSIM_DATA"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def command():
    script = Path(sys.executable).with_name("dmfsim")
    return lambda *arguments: subprocess.run([script, *arguments], capture_output=True, text=True)
