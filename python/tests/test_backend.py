"""The build backend, as pip calls it."""

import importlib
import os
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest


@pytest.fixture
def backend(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> ModuleType:
    """On a machine without Rust."""
    root = Path(__file__).parents[2]
    monkeypatch.chdir(root)
    monkeypatch.syspath_prepend(root / "python" / "backend")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("MATURIN_NO_INSTALL_RUST", raising=False)
    return importlib.import_module("wheel_with_program")


@pytest.mark.parametrize("target", ["wheel", "editable", "sdist"])
def test_each_build_asks_for_what_it_lacks(backend: ModuleType, target: str) -> None:
    assert getattr(backend, f"get_requires_for_build_{target}")(None) == ["puccinialin"]


def test_the_program_is_built_with_the_rust_that_was_asked_for(
    backend: ModuleType, monkeypatch: pytest.MonkeyPatch
) -> None:
    installer = SimpleNamespace(setup_rust=lambda: {"PATH": "rust/bin"})
    monkeypatch.setitem(sys.modules, "puccinialin", installer)
    backend.provide_cargo()
    assert os.environ["PATH"] == "rust/bin"
