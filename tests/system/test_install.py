"""What `meson install` puts in place, used from there. test_library.py covers the library."""

import re

from harness import BUILD, EmulatorTest


class Installation(EmulatorTest):
    def setUp(self):
        super().setUp()
        self.tool("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", self.folder / "root")
        self.program = next(self.folder.glob("root/**/bin/at76emu"))
        self.share = self.program.parents[1] / "share"

    def frame(self, firmware, scene):
        self.tool(self.program, firmware, "--scene", scene, "--headless", "--strict", "--frames", 2, "--out", "f.pgm")
        return self.read("f.pgm")

    def test_the_installed_camera_and_scenes_are_the_bundled_ones(self):
        files = self.share / "at76emu"
        self.assertTrue(self.frame(files / "firmware/camera.elf", files / "scenes/fan.ini") == self.frame("camera", "fan"))

    def test_the_installed_sdk_builds(self):
        self.tool("make", "-C", self.share / "at76emu/sdk")
        self.frame(self.share / "at76emu/sdk/firmware.elf", "flat")
        self.assertGreater(self.picture("f.pgm").mean(), 50)

    def test_the_manuals_links_and_the_examples_sources_are_there(self):
        manual = self.share / "doc/at76emu"
        self.assertTrue((manual / "firmware/examples/hello.c").is_file())
        for page in manual.glob("**/*.md"):
            for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page}: {link}")

    def test_the_man_page_has_every_command(self):
        page = self.tool("man", "--warnings", "-l", self.share / "man/man1/at76emu.1")
        self.assertEqual(page.stderr, "")
        for word in ("--scene", "--junit", "--emva", "--extract", "EXIT STATUS"):
            self.assertIn(word, page.stdout)

    def test_completion(self):
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
        script += '_at76emu "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"'
        for words, expected in [
            (["cha"], "characterize"),
            (["view"], "viewfinder"),
            (["--headl"], "--headless"),
            (["hello", "--headl"], "--headless"),
            (["test", "--jun"], "--junit"),
            (["--scene", "je"], "jello"),
            (["--tap", "f"], "fifo"),
            (["--set", "sensor.temp"], "sensor.temperature="),
        ]:
            with self.subTest(words):
                completion = self.share / "bash-completion/completions/at76emu"
                self.assertEqual(self.tool("bash", "-c", script, completion, self.program, *words).stdout.strip(), expected)
