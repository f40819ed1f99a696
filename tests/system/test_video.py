"""Video in and out, and the three-way comparison. ffmpeg is the outside judge of Y4M."""

import json
import signal
import subprocess

from harness import PROGRAM, SOURCE, Picture, settings
from scanner import CODES_PER_LUX_SECOND, ScannerTest, centroid, linear


def grey_video(levels, header="W4 H2 F10:1 Cmono"):
    frames = b"".join(b"FRAME\n" + bytes([level] * 8) for level in levels)
    return f"YUV4MPEG2 {header}\n".encode() + frames


class Video(ScannerTest):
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
        self.assert_refused([*run, "--compare", "a.bmp"], "a.bmp", ".png")
        self.assert_refused([*run, "--compare", "missing/a.y4m"], "missing/a.y4m")

    def test_a_row_blends_the_video_frames_that_its_exposure_spans(self):
        levels = [60, 255, 140]
        self.write("clip.y4m", grey_video(levels))
        for n, level in enumerate(levels):
            self.write(f"p{n + 1:02}.pgm", b"P5 2 2 255\n" + bytes([level] * 4))
        for source in (["file=clip.y4m"], ["file=p%02d.pgm", "fps=10"]):
            blends = 0
            layer = (f"layer v.{key}" for key in ("type=video", *source))
            for row, start, end in self.exposed_rows(*layer, frames=6):
                first = int(start * 10)
                cut = min((first + 1) / 10, end)
                blends += cut < end
                seconds = linear(levels[first % 3]) * (cut - start)
                seconds += linear(levels[(first + 1) % 3]) * (end - cut)
                self.assertAlmostEqual(row[150] + 0.5, 50 * seconds * CODES_PER_LUX_SECOND, delta=2)
            self.assertGreater(blends, 30)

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

    def probe(self, name):
        entries = ("-show_entries", "stream:frame=pts_time", "-of", "json")
        found = json.loads(self.tool("ffprobe", "-v", "error", *entries, name).stdout)
        return found["streams"][0], [float(frame["pts_time"]) for frame in found["frames"]]

    def test_a_movie_has_each_frames_true_time(self):
        run = ("--scene", "stars", "--frames", 14, "--color", "--frame-log", "log")
        for name, codec, tick in (("a.mp4", "h264", 1e-5), ("a.webm", "vp9", 1e-3), ("a.gif", "gif", 1e-2)):
            self.run_headless(*run, "--out", name)
            stream, times = self.probe(name)
            true = [frame["time_s"] for frame in self.frame_log("log")]
            self.assertEqual((stream["codec_name"], stream["width"], stream["height"]), (codec, 300, 600))
            for seen, wanted in zip(times, true, strict=True):
                self.assertAlmostEqual(seen, wanted - true[0], delta=tick, msg=name)
        self.assertIn("a.y4m", self.run_headless(*run, "--out", "a.y4m")["stderr"])
        self.assertNotIn("a.y4m", self.run_headless(self.scanner(), "--frames", 9, "--out", "a.y4m")["stderr"])

    def test_a_movie_keeps_its_colours_and_says_how(self):
        run = ("--scene", "flat", "--set", "scene.background=#28c828")
        for name in ("a.mp4", "a.webm", "a.gif"):
            self.run_headless(self.scanner(), "--frames", 2, *run, "--compare", name)
            first = ("-frames:v", 1, "-sws_flags", "accurate_rnd", "-f", "image2pipe", "-c:v", "ppm", "-")
            for seen, wanted in zip(Picture(self.ffmpeg("-i", name, *first)).rows[300][150], (40, 200, 40)):
                self.assertAlmostEqual(seen, wanted, delta=3, msg=name)
            if name != "a.gif":
                tags = [self.probe(name)[0][key] for key in ("pix_fmt", "color_space", "color_primaries", "color_range")]
                self.assertEqual(tags, ["yuv420p", "bt709", "bt709", "tv"])

    def test_an_interrupted_movie_plays(self):
        for name in ("a.mp4", "a.webm", "a.gif"):
            command = [PROGRAM, "--headless", "--out", name, "--frame-log", "-"]
            with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
                run.stdout.readline()
                run.send_signal(signal.SIGINT)
                frames = 1 + len(run.stdout.readlines())
            self.assertEqual((run.returncode, len(self.probe(name)[1])), (130, frames))

    def test_the_global_tap_pairs_with_the_chips_frames(self):
        post = settings("scene.background=#000", "sensor.part=mono", "layer post.width=30", "layer post.vx=900")
        for tap in ("fifo", "global"):
            run = ("--ideal", "--scene", "flat", *post, "--frames", 2, "--tap", tap)
            self.run_headless(self.scanner(), *run, "--out", f"{tap}.pgm")
        chip, shutter = self.picture("fifo.pgm").rows, self.picture("global.pgm").rows
        self.assertGreater(centroid(chip[299]) - centroid(chip[0]), 50)
        for row in shutter:
            self.assertAlmostEqual(centroid(row), centroid(chip[150]), delta=0.5)
            self.assertAlmostEqual(sum(row) / sum(chip[150]), 1, delta=0.02)

    def test_bad_videos_are_refused(self):
        def refuse(name, *words):
            layer = settings("layer v.type=video", f"layer v.file={name}")
            self.assert_refused(["--headless", "--frames", 1, *layer], *words)

        refuse(self.write("cut.y4m", grey_video([1, 2])[:-1]), "cut.y4m", "frame 1")
        refuse(self.write("none.y4m", grey_video([])), "no frames")
        refuse(self.write("size.y4m", grey_video([1], "H2 Cmono")), "size")
        refuse(self.write("huge.y4m", grey_video([1], "W99999999999 H2")), "W99999999999")
        refuse(self.write("rate.y4m", grey_video([1], "W4 H2 F25 Cmono")), "rate")
        refuse(self.write("a.mp4", "\0\0\0 ftypisom"), "a.mp4", "FFmpeg")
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
