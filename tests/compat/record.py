"""Pins a release, once: record.py CHECKOUT NEW_FOLDER, with CHECKOUT built in its build/."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from cases import Emulator

HERE = Path(__file__).resolve().parent
COMMANDS = ["run", "test", "exposure", "characterize", "settings", "image"]
PRESS = ["--config", "press.ini"]
SETTINGS_FILES = {
    "hot.ini": "[Sensor]\r\ntemperature = 60 ; C\r\nhot_pixels = '40'\r\n[scene]\r\nlux = 7\r\n",
    "press.ini": "[board]\nshutter = gpio1\n[stimulus]\n100ms = gpio0 high\n0.15 = gpio0 low\n",
    "talk.ini": "[stimulus]\n60ms = int high\n61ms = int low\n80ms = serial A\\x64a\\n\n",
    "button.ini": "[stimulus]\n100ms = gpio0 high\n150ms = usb suspend\n200ms = gpio0 low\n"
                  "300ms = usb drop token 2\n310ms = usb corrupt data\n350ms = usb reset\n",
}
EXAMPLES = {
    "template": ["--frames", "2"],
    "hello": ["--config", "talk.ini", "--time", "1s"],
    "lcd_counter": ["--set", "lcd.fitted=on", "--frames", "3"],
    "parallel_camera": ["--set", "board.mode=parallel", "--tap", "parallel", "--frames", "2"],
    "still_camera": ["--set", "memory.kind=dataflash", *PRESS, "--frames", "1"],
    "still_mode": ["--frames", "1"],
    "usb_button": ["--config", "button.ini", "--time", "400ms"],
    "viewfinder": ["--frames", "2"],
}


def gather(checkout, emulator):
    """The files that a user of the release could have kept."""
    folder = emulator.folder
    for source in ("scenes", "tests/exposure", "emu/include", "firmware/examples",
                   "firmware/template"):
        shutil.copytree(checkout / source, folder / Path(source).name,
                        ignore=shutil.ignore_patterns("meson.build", "*.py", "__pycache__"))
    (folder / "firmware").mkdir()
    for elf in (checkout / "build/firmware").rglob("*.elf"):
        emulator.output("avr-objcopy", "--strip-debug", elf, f"firmware/{elf.name}")
    emulator.output("avr-objcopy", "-O", "ihex", "firmware/camera.elf", "firmware/camera.hex")
    for name in ("api.c", "api.lua"):
        shutil.copy(HERE / name, folder)
    for name, text in SETTINGS_FILES.items():
        (folder / name).write_bytes(text.encode())
    listing = emulator.output("at76emu", "settings", "--scene", "fan", "--config", "hot.ini")
    (folder / "listing.ini").write_text(listing)
    emulator.output("at76emu", "image", "firmware/camera.elf", "--eeprom", "eeprom.bin")
    emulator.output("at76emu", "image", "firmware/still_camera.elf", "--flash", "flash.bin")
    emulator.output("at76emu", "--headless", "--flash", "flash.bin", "--time", "4s", *PRESS)


def run(*arguments, files=("frames.y4m", "ram.bin")):
    flags = {"y4m": "--out", "pgm": "--out", "ppm": "--out", "bin": "--dump-ram", "json": "--json",
             "jsonl": "--frame-log", "txt": "--serial-out"}
    outputs = [word for name in files for word in (flags[name.split(".")[1]], name)]
    return ["--headless", *arguments, *outputs], files


def frame_cases(scenes):
    for scene in scenes:
        for tap in ("usb", "fifo", "adc", "parallel"):
            firmware = ["firmware/camera.elf"]
            if tap == "parallel":
                firmware = ["firmware/parallel_camera.elf", "--set", "board.mode=parallel"]
            for noise in ([], ["--seed", "2"], ["--ideal"]):
                yield run(*firmware, "--scene", scene, "--tap", tap, "--frames", "3", *noise)


def stored_file_cases(scenes):
    for scene in [*(f"scenes/{name}.ini" for name in scenes), "listing.ini",
                  "exposure/golden/patches.png"]:
        yield run("firmware/camera.hex", "--scene", scene, "--frames", "2")
    for options in (["--color"], ["--config", "hot.ini"], ["--set", "sensor.part=mono"],
                    ["--set", "host.format=2", "--color"], ["--set", "host.error_rate=0.001"]):
        yield run("firmware/camera.elf", "--frames", "3", *options, files=["last.ppm", "ram.bin"])
    yield run("--eeprom", "eeprom.bin", "--frames", "2")
    yield run("--flash", "flash.bin", "--time", "90ms", files=["ram.bin"])
    yield (["image", "--flash", "flash.bin", "--extract", "8448:90000", "--out", "photo.pgm"],
           ["photo.pgm"])
    yield ["image", "firmware/hello.elf", "--flash", "new.bin"], ["new.bin"]
    yield (["--headless", "firmware/camera.elf", "--scene", "fan", "--frames", "2", "--compare",
            "sheet.ppm"], ["sheet.ppm"])


def json_cases():
    reports = ["summary.json", "log.jsonl", "serial.txt", "ram.bin"]
    yield run("firmware/camera.elf", "--frames", "2", files=reports)
    yield run("firmware/lcd_counter.elf", "--strict", "--frames", "2", "--set", "lcd.fitted=on",
              "--set", "lcd.min_frame_rate=1000", files=reports)
    for name, options in EXAMPLES.items():
        if name != "template":
            yield run(f"firmware/{name}.elf", *options, files=reports)
    for options in (["--lux", "8", "--target-code", "512"], ["--still", "5ms", "--reg", "OFFG=9"]):
        yield ["exposure", *options, "--json", "exposure.json"], ["exposure.json"]
    yield ["characterize", "--json", "sensor.json"], ["sensor.json"]


def lua_cases():
    yield ["test", "api.lua", "--timeout", "10min"], ["-"]
    yield (["test", "exposure", "--firmware", "firmware/camera.elf", "--timeout", "10min"], ["-"])


def keys_only(value):
    if isinstance(value, dict):
        return {key: keys_only(item) for key, item in value.items()}
    return [keys_only(item) for item in value] if isinstance(value, list) else "any"


def record_case(emulator, arguments, files):
    seen = emulator.observe(arguments, files)
    assert seen["status"] == ("--strict" in arguments) and len(seen) > len(files), (arguments, seen)
    if "summary.json" in seen:
        seen["summary.json"]["host"] = keys_only(seen["summary.json"]["host"])
    if "sensor.json" in seen:  # measured with bundled firmware, which may improve
        seen["sensor.json"] = keys_only(seen["sensor.json"])
    return {"arguments": arguments, "expected": seen}


def record_example(emulator, name, options):
    """What does not depend on the SDK's exact cycles."""
    arguments, files = run(emulator.build_example(name), "--strict", *options,
                           files=["summary.json", "serial.txt"])
    seen = emulator.observe(arguments, files)
    assert seen["status"] == 0, name
    seen["summary.json"] = {key: seen["summary.json"][key] for key in ("stop", "frames")}
    return {"example": name, "arguments": arguments, "expected": seen}


def record(emulator):
    scenes = sorted(path.stem for path in emulator.folder.glob("scenes/*.ini"))
    groups = {"frames": frame_cases(scenes), "stored_files": stored_file_cases(scenes),
              "json": json_cases(), "lua": lua_cases()}
    for name, cases in groups.items():
        yield name, [record_case(emulator, *case) for case in cases]
    yield "flags", [{command: emulator.flags(command)} for command in COMMANDS]
    yield "settings", [emulator.settings()]
    yield "c_program", emulator.c_program()
    emulator.write_sdk()
    yield "sdk_macros", [emulator.sdk_macros()]
    yield "examples", [record_example(emulator, *example) for example in EXAMPLES.items()]


def main(checkout, target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        emulator = Emulator(checkout / "build", folder)
        gather(checkout, emulator)
        subprocess.run(["tar", "--sort=name", "--mtime=@0", "--owner=0", "--group=0",
                        "--numeric-owner", "-caf", target / "files.tar.xz", "-C", folder, "."],
                       check=True)
        groups = [f'"{name}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]"
                  for name, entries in record(emulator)]
    (target / "expected.json").write_text("{\n" + ",\n".join(groups) + "\n}\n")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
