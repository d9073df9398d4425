"""A build backend: maturin's wheel, with the `mapf-sat` program added to it.

maturin packs a module or a program, not both. An entry point would not do: `bench` starts the
program again for each run and measures it, and would then measure Python too.
"""

import argparse
import base64
import hashlib
import json
import os
import shutil
import subprocess
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin

Settings = Mapping[str, Any] | None

# It would warn that pip does not use it.
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"

get_requires_for_build_sdist = maturin.get_requires_for_build_sdist
get_requires_for_build_wheel = maturin.get_requires_for_build_wheel
get_requires_for_build_editable = maturin.get_requires_for_build_editable
build_sdist = maturin.build_sdist
prepare_metadata_for_build_wheel = maturin.prepare_metadata_for_build_wheel
prepare_metadata_for_build_editable = maturin.prepare_metadata_for_build_editable


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    name: str = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    add_program(Path(wheel_directory, name), build_program(config_settings))
    return name


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    name: str = maturin.build_editable(wheel_directory, config_settings, metadata_directory)
    add_program(Path(wheel_directory, name), build_program(config_settings))
    return name


def build_program(settings: Settings) -> Path:
    """With the module's flags and features, so that Cargo compiles the library once."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--profile", default="release")
    for flag in ["--config", "--target", "--target-dir"]:
        parser.add_argument(flag, dest=flag, action="append", default=[])
    for flag in ["--no-default-features", "--offline"]:
        parser.add_argument(flag, dest="switches", action="append_const", const=flag, default=[])
    given = vars(parser.parse_known_args(maturin.get_maturin_pep517_args(settings))[0])
    command = [
        "cargo",
        "build",
        "--locked",
        "-p",
        "mapf-sat",
        "-p",
        "mapf-sat-python",
        "--bin",
        "mapf-sat",
    ]
    command += ["--message-format=json-render-diagnostics", "--profile", given.pop("profile")]
    command += given.pop("switches")
    command += [f"{flag}={value}" for flag, values in given.items() for value in values]
    provide_cargo()
    messages = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    (program,) = filter(None, (json.loads(line).get("executable") for line in messages))
    return Path(program)


def provide_cargo() -> None:
    """Without Rust, maturin's hooks ask for a package that installs it. The program needs it too."""
    if not shutil.which("cargo") and not os.environ.get("MATURIN_NO_INSTALL_RUST"):
        from puccinialin import setup_rust

        os.environ.update(setup_rust())


def add_program(wheel: Path, program: Path) -> None:
    with zipfile.ZipFile(wheel) as old:
        files = {info: old.read(info) for info in old.infolist()}
    (record,) = (info for info in files if info.filename.endswith(".dist-info/RECORD"))
    name = record.filename.replace(".dist-info/RECORD", f".data/scripts/{program.name}")
    script, content = zipfile.ZipInfo(name, record.date_time), program.read_bytes()
    script.external_attr = 0o100755 << 16
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    files[record] = f"{name},sha256={digest},{len(content)}\n".encode() + files[record]
    with zipfile.ZipFile(wheel, "w") as new:
        for info, data in {script: content, **files}.items():
            new.writestr(info, data, zipfile.ZIP_DEFLATED)
