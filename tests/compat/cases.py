"""Running a release's cases: the same code records them and checks them."""

import hashlib
import json
import os
import re
import subprocess
from pathlib import Path

AVR_GCC = ["avr-gcc", "-mmcu=avr3", "-std=gnu11", "-Iproject/sdk"]


class Emulator:
    """One build of at76emu, run in a folder that holds a release's files."""

    def __init__(self, build, folder):
        self.build = Path(build)
        self.folder = Path(folder)

    def run(self, command):
        environment = {**os.environ, "PATH": f"{self.build}:{os.environ['PATH']}",
                       "LD_LIBRARY_PATH": str(self.build / "emu")}
        return subprocess.run(command, cwd=self.folder, env=environment, text=True,
                              capture_output=True, timeout=800)

    def output(self, *command):
        result = self.run(command)
        assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
        return result.stdout

    def describe_file(self, name):
        data = (self.folder / name).read_bytes()
        if name.endswith(".json"):
            return json.loads(data)
        if name.endswith(".jsonl"):
            return [json.loads(line) for line in data.splitlines()]
        return hashlib.sha256(data).hexdigest()[:16]

    def observe(self, arguments, files):
        """The exit status, and what the files hold. A name of "-" is standard output."""
        for name in files:
            (self.folder / name).unlink(missing_ok=True)
        result = self.run(["at76emu", *arguments])
        seen = {name: result.stdout.splitlines() if name == "-" else self.describe_file(name)
                for name in files if name == "-" or (self.folder / name).exists()}
        return {"status": result.returncode, **seen}

    def flags(self, command):
        """Each flag, and whether it takes a value."""
        lines = re.findall(r"^  --(\S+) (\S?)", self.output("at76emu", command, "--help"), re.M)
        return {name: bool(value) for name, value in lines}

    def settings(self):
        """Each key with its default, those of a layer too."""
        values, section = {}, ""
        for line in self.output("at76emu", "settings", "--set", "layer.NAME.x=0").splitlines():
            if line.startswith("["):
                section = line.strip("[]")
            elif line and not line.startswith(";"):
                key, value = line.split(" = ")
                values[f"{section}.{key}"] = value
        return values

    def c_program(self):
        """What api.c prints when it is built with the release's header and this library."""
        library = self.build / "emu/libat76emu.so"
        is_sanitized = "libasan" in self.output("ldd", library)
        flags = ["-fsanitize=address,undefined"] if is_sanitized else []
        self.output("cc", "-std=c99", "-Iinclude", "api.c", library, *flags)
        return self.output("./a.out").splitlines()

    def write_sdk(self):
        self.output("at76emu", "sdk", "project")

    def sdk_macros(self):
        """Each macro of the SDK's own, with its value if that is a number."""
        def macros(*headers):
            includes = [word for header in headers for word in ("-include", header)]
            text = self.output(*AVR_GCC, "-dM", "-E", "-xc", *includes, "/dev/null")
            return dict(re.findall(r"^#define (\w+)\S* ?(.*)", text, re.M))

        headers = sorted((self.folder / "project/sdk").glob("*.h"))
        own = set(re.findall(r"#define (\w+)", "".join(path.read_text() for path in headers)))
        defined = macros(*headers)
        return {name: int(defined[name], 0) if re.fullmatch(r"0x\w+|\d+", defined[name]) else "any"
                for name in sorted(own & defined.keys())}

    def build_example(self, name):
        """Builds an example, or the template, with the release's Makefile on this SDK."""
        source = "template/main.c" if name == "template" else f"examples/{name}.c"
        sources = f"../{source} sdk/startup.S sdk/serial.c" + " sdk/usb.c" * ("usb" in name)
        self.output("make", "-B", "-C", "project", "-f", "../template/Makefile",
                    f"SOURCES={sources}", "CFLAGS=-Os -std=gnu11 -Wall -Wextra -Werror")
        return "project/firmware.elf"


def differences(expected, actual, place=""):
    """Where `actual` departs from `expected`. It may have more keys, and "any" is any value."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        for key, value in expected.items():
            if key in actual:
                yield from differences(value, actual[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        for index, pair in enumerate(zip(expected, actual)):
            yield from differences(*pair, f"{place}/{index}")
    elif expected not in ("any", actual):
        yield f"{place} was {expected!r}, and is now {actual!r}"
