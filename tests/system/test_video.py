"""Video in and out, and the three-way comparison. ffmpeg is the outside judge of Y4M."""

import json

from harness import SOURCE, EmulatorTest, Picture, settings

# Moving blade with the shortest exposure that the rows' own pace gives; the taps need no USB.
SCANNER = """
int main(void) {
    set_window(FIRST_LIT_TRIPLET, LAST_LIT_TRIPLET, FIRST_LIT_ROW, LAST_LIT_ROW);
    set_blade_row(FIRST_LIT_ROW + 20);
    set_offsets(OFFSET_NONE);
    IMAGE_CAPTURE_MODE = CAPTURE_MOVING_BLADE;
    TG_CMD = TG_CMD_START;
    for (uint16_t row = 0;; row++) {
        if (row == NARROW_AT)
            END_COL = 60;
        TG_CMD = TG_CMD_READ_LINE;
        wait_for_line();
        TG_STAT_AVR_WR = TG_ACK_LINE;
        for (uint16_t x = 0; x < 300; x++)
            (void)IMGBUF_PREFETCH;
    }
}
"""


def grey_video(levels, header="W4 H2 F10:1 Cmono"):
    frames = b"".join(b"FRAME\n" + bytes([level] * 8) for level in levels)
    return f"YUV4MPEG2 {header}\n".encode() + frames


def linear(byte):
    value = byte / 255
    return value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4


class Video(EmulatorTest):
    def scanner(self, narrow_at=60000):
        return self.compile(SCANNER, f"-DNARROW_AT={narrow_at}U")

    def ffmpeg(self, *arguments, **options):
        return self.tool("ffmpeg", "-v", "error", "-nostdin", *arguments, text=False, **options).stdout

    def test_a_video_holds_the_same_values_as_the_pictures(self):
        for tap, pixels in (("fifo", "gray"), ("adc", "gray10be")):
            run = (self.scanner(), "--tap", tap, "--frames", 3)
            self.run_headless(*run, "--out", "all.y4m")
            self.run_headless(*run, "--out", "f%d.pgm")
            decoded = self.ffmpeg("-i", "all.y4m", "-f", "rawvideo", "-pix_fmt", pixels, "-")
            size = 90000 * (1 if tap == "fifo" else 2)
            self.assertTrue(decoded == b"".join(self.read(f"f{n}.pgm")[-size:] for n in range(3)))

    def test_a_video_knows_its_rate_and_pixel_shape(self):
        self.run_headless(self.scanner(), "--frames", 3, "--out", "a.y4m", "--frame-log", "log")
        probe = self.tool("ffprobe", "-v", "error", "-show_streams", "-of", "json", "a.y4m")
        stream = json.loads(probe.stdout)["streams"][0]
        frames, seconds = map(int, stream["r_frame_rate"].split("/"))
        log = self.frame_log("log")
        self.assertAlmostEqual(frames / seconds * (log[2]["time_s"] - log[1]["time_s"]), 1, delta=0.006)
        self.assertEqual(stream["sample_aspect_ratio"], "1:2")

    def test_colour_video_goes_through_a_pipe(self):
        run = (self.scanner(), "--scene", "chart", "--ideal", "--color", "--frames", 2)
        video = self.at76emu(*run, "--headless", "--out", "-", text=False).stdout
        self.run_headless(*run, "--out", "last.ppm")
        second = ("-vf", "select=gte(n\\,1)", "-frames:v", 1, "-f", "image2pipe", "-c:v", "ppm", "-")
        decoded = Picture(self.ffmpeg("-i", "-", *second, input=video))
        pairs = zip(decoded.values[::97], self.picture("last.ppm").values[::97], strict=True)
        self.assertLessEqual(max(abs(a - b) for pair in pairs for a, b in zip(*pair)), 2)

    def test_a_change_of_size_ends_the_video_but_keeps_it(self):
        run = [self.scanner(narrow_at=450), "--headless", "--frames", 4, "--out", "a.y4m"]
        self.assertIn("300 x 300 to 171 x 300", self.at76emu(*run, status=2).stderr)
        self.assertEqual(len(self.ffmpeg("-i", "a.y4m", "-f", "rawvideo", "-")), 2 * 90000)

    def test_bad_outputs_are_refused(self):
        run = ["--headless", "--frames", 1]
        self.assert_refused([*run, "--out", "f%d.y4m"], "f%d.y4m", "all frames")
        self.assert_refused([*run, "--out", "-", "--compare", "-"], "standard output")
        self.assert_refused([*run, "--out", "a.fits", "--color"], "a.fits", "--color")
        self.assert_refused([*run, "--compare", "a.gif"], "a.gif", ".png")
        self.assert_refused([*run, "--compare", "missing/a.y4m"], "missing/a.y4m")

    def film(self, *layer, frames=6):
        """The codes of one column, and when each of those rows was exposed."""
        self.run_headless(
            *(self.scanner(), "--ideal", "--tap", "adc", "--frames", frames, "--scene", "flat"),
            *settings("sensor.part=mono", "scene.lux=50", *(f"layer v.{key}" for key in layer)),
            *("--out", "f%d.pgm", "--frame-log", "log"),
        )
        log = self.frame_log("log")
        exposure = log[-1]["exposure_us_max"] * 1e-6
        period = (log[-1]["time_s"] - log[-2]["time_s"]) / 300
        for n in range(1, frames):
            for y, row in enumerate(self.picture(f"f{n}.pgm").rows):
                # A frame arrives when its last row has been converted, which takes 100 us.
                end = log[n]["time_s"] - 100e-6 - (299 - y) * period
                yield row[150], end - exposure, end

    def test_a_row_blends_the_video_frames_that_its_exposure_spans(self):
        levels = [60, 255, 140]
        self.write("clip.y4m", grey_video(levels))
        for n, level in enumerate(levels):
            self.write(f"p{n + 1:02}.pgm", b"P5 2 2 255\n" + bytes([level] * 4))
        for source in (["file=clip.y4m"], ["file=p%02d.pgm", "fps=10"]):
            blends = 0
            for code, start, end in self.film("type=video", *source):
                first = int(start * 10)
                cut = min((first + 1) / 10, end)
                blends += cut < end
                seconds = linear(levels[first % 3]) * (cut - start)
                seconds += linear(levels[(first + 1) % 3]) * (end - cut)
                self.assertAlmostEqual(code + 0.5, 50 * seconds * 50000 * 1.05e-3 / 20 * 1024, delta=2)
            self.assertGreater(blends, 30)

    def compare(self, *arguments):
        self.run_headless(self.scanner(), "--ideal", "--frames", 2, "--compare", "c.ppm", *arguments)
        sheet = self.picture("c.ppm")
        self.assertEqual((sheet.width, sheet.height), (920, 600))
        return [[row[left : left + 300] for row in sheet.rows] for left in (0, 310, 620)]

    def test_videos_from_ffmpeg_keep_their_colours(self):
        for pixels in ("yuv420p", "yuv422p", "yuv411p", "yuv444p", "yuvj444p"):
            source = "color=0xd04020:32x64:d=0.1,format=rgb24,drawbox=y=32:c=0x2060c0:t=fill"
            self.ffmpeg("-f", "lavfi", "-i", source, "-pix_fmt", pixels, "-strict", "-1", "-y", "a.y4m")
            scene = self.compare("--scene", "flat", *settings("layer v.type=video", "layer v.file=a.y4m"))[0]
            for seen, wanted in zip(scene[100][150] + scene[500][150], bytes.fromhex("d040202060c0")):
                self.assertAlmostEqual(seen, wanted, delta=3, msg=pixels)

    def test_a_moving_picture_blurs_like_the_shape_that_it_shows(self):
        self.write("bar.pgm", b"P5 900 1 255\n" + bytes(300) + b"\xff" * 120 + bytes(480))
        run = ("--scene", "flat", *settings("scene.background=#000", "scene.lux=60", "layer a.vx=900", "layer a.x=-60"))
        picture = self.compare(*run, *settings("layer a.type=picture", "layer a.file=bar.pgm", "layer a.fit=stretch"))
        shape = self.compare(*run, *settings("layer a.x=40", "layer a.width=40"))
        for y in (20, 300, 580):
            errors = [abs(linear(a[1]) - linear(b[1])) for a, b in zip(picture[1][y], shape[1][y])]
            self.assertLess(max(errors), 0.06)
            self.assertGreater(max(pixel[1] for pixel in shape[1][y]), 200)

    def test_only_the_chip_makes_a_post_lean(self):
        post = settings("scene.background=#000", "layer post.width=30", "layer post.vx=900")
        scene, chip, shutter = (
            [sum(x * p[1] for x, p in enumerate(pane[y])) / sum(p[1] for p in pane[y]) for y in (0, 300, 599)]
            for pane in self.compare("--scene", "flat", *post, "--frame-log", "log")
        )
        first, second = (frame["time_s"] for frame in self.frame_log("log"))
        self.assertAlmostEqual(chip[2] - chip[0], 900 * (second - first) * 299 / 300, delta=1)
        for position in scene + shutter:
            self.assertAlmostEqual(position, chip[1], delta=1)

    def test_bad_videos_are_refused(self):
        def refuse(name, *words):
            layer = settings("layer v.type=video", f"layer v.file={name}")
            self.assert_refused(["--headless", "--frames", 1, *layer], *words)

        refuse(self.write("cut.y4m", grey_video([1, 2])[:-1]), "cut.y4m", "frame 1")
        refuse(self.write("deep.y4m", grey_video([1], "W4 H2 C420p10")), "C420p10", "yuv420p")
        refuse(self.write("none.y4m", grey_video([])), "no frames")
        refuse(self.write("size.y4m", grey_video([1], "H2 Cmono")), "size")
        refuse(self.write("huge.y4m", grey_video([1], "W99999999999 H2")), "W99999999999")
        refuse(self.write("rate.y4m", grey_video([1], "W4 H2 F25 Cmono")), "rate")
        refuse(self.write("a.mp4", "\0\0\0 ftypisom"), "a.mp4", "ffmpeg")
        refuse("lost.y4m", "lost.y4m", "No such file")
        refuse("f%d.png", "f%d.png", "0 or 1")
        self.write("g0.pgm", b"P5 1 1 255\n\0")
        self.write("g1.pgm", b"P5 9 9 255\n\0")
        refuse("g%d.pgm", "g1.pgm")

    def test_every_scene_file_is_bundled_and_explains_itself(self):
        for path in (SOURCE / "scenes").glob("*.ini"):
            self.assertTrue(path.read_text().startswith("; "), path)
            listings = [self.at76emu("settings", "--scene", name).stdout for name in (path, path.stem)]
            self.assertEqual(*listings)
