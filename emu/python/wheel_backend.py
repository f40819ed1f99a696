"""For `pip install`: builds the library with the system's meson, and packs it with the package.

It needs nothing from PyPI, so it works wherever `./dev build` does.
"""

import base64
import hashlib
import json
import os
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
METADATA = """Metadata-Version: 2.1
Name: at76emu
Version: {}
Summary: Emulator of the Atmel AT76C402 camera chip
License: GPL-3.0-or-later
Requires-Python: >=3.10
Requires-Dist: numpy
"""
WHEEL = "Wheel-Version: 1.0\nGenerator: at76emu\nRoot-Is-Purelib: false\nTag: {}\n"


def build_library() -> tuple[str, bytes]:
    """Returns the project's version too."""
    # With this, pip hides the system's Python packages, of which meson is one.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as build:
        options = ["-Dwindow=disabled", "-Dtests=false", "-Ddebug=false"]
        subprocess.run(["meson", "setup", *options, build, ROOT], check=True, env=env)
        project = json.loads(Path(build, "meson-info/intro-projectinfo.json").read_text())
        library = f"emu/libat76emu.so.{project['version']}"
        subprocess.run(["ninja", "-C", build, library], check=True, env=env)
        return project["version"], Path(build, library).read_bytes()


def record_of(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    version, library = build_library()
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
    info = f"at76emu-{version}.dist-info"
    files = {f"at76emu/{path.name}": path.read_bytes()
             for path in sorted((ROOT / "emu/python/at76emu").iterdir()) if path.is_file()}
    files["at76emu/libat76emu.so"] = library
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version).encode()
    files[f"{info}/WHEEL"] = WHEEL.format(tag).encode()
    record = "".join(record_of(*entry) for entry in files.items()) + f"{info}/RECORD,,\n"
    name = f"at76emu-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, data in {**files, f"{info}/RECORD": record.encode()}.items():
            wheel.writestr(path, data)
    return name
