"""Light and motion from CSV files, and the camera's roll, against closed forms."""

import math

from harness import settings
from scanner import CODES_PER_LUX_SECOND, ScannerTest, centroid

LOG = [(0, 10), (0.125, 20.5), (0.15, 60), (0.15, 5), (0.175, 40)]


def lux_seconds(start, end):
    """Trapezoids, with the last value held."""
    points = [*LOG, (10, LOG[-1][1])]
    total = 0
    for (t0, a), (t1, b) in zip(points, points[1:]):
        low, high = max(start, t0), min(end, t1)
        if high > low:
            total += (high - low) * (a + (b - a) * ((low + high) / 2 - t0) / (t1 - t0))
    return total


def table(form, header="", scale=1):
    return header + "".join(form.format(round(t * scale, 6), lux) for t, lux in LOG)


class Light(ScannerTest):
    def rows(self, content):
        return self.exposed_rows("scene.light_file=" + self.write("a.csv", content), frames=3)

    def test_each_row_gets_the_integral(self):
        for row, start, end in self.rows(table("{},{}\n")):
            wanted = lux_seconds(start, end) * CODES_PER_LUX_SECOND
            self.assertAlmostEqual(row[150] + 0.5, wanted, delta=1.5)

    def test_however_it_was_saved(self):
        plain = self.rows(table("{},{}\n"))
        german = table("{};{};\r\n;;\r\n", "Messung 3, Süd\r\n\r\nZeit [s];Lux;\r\n").replace(
            ".", ","
        )
        for content in [
            german.encode("cp1252"),
            german.replace(";", "\t").encode("utf-16"),
            table("{};{}\n").replace(".", ","),
            table('"{}","{}"\r', "time,lux\r").replace(".", ",").encode("utf-8-sig"),
            table("{1} {0}\n", "# a logger\nlux time (ms)\n", 1e3),
            table("7|{}|21.5|{}\n", "id|t_us|temp (C)|Illuminance (lx)\n", 1e6),
            table("{};{}\n", "sep=;\ntime;light\n"),
            table("2025-03-04 12:00:{:06.3f},{}\n", "timestamp,lux\n"),
        ]:
            self.assertTrue(self.rows(content) == plain, content)

    def test_doubt_names_the_line(self):
        for content, *words in [
            ("time,lux\n0,1\n2,1\n1,1\n", "a.csv:4", "backwards"),
            ("0,5,10,5\n1,5,11,5\n", "a.csv:1", "decimal"),
            ("time,lux\n0,1\n1,2,5\n", "a.csv:3", "decimal"),
            ("time;lux\n0;1\n1;2,500\n", "a.csv:3", "thousands"),
            ("time,lux\n0,1\n1,-2\n", "a.csv:3", "-2"),
            ("time,lux\n0,1\n1,nan\n", "a.csv:3", "nan"),
            ("time,light (W/m2)\n0,1\n", "a.csv:1", "unit"),
            ("time,lux 1,lux 2\n0,1,2\n", "a.csv:1", "lux 2"),
            ("time,lux\n", "a.csv"),
        ]:
            log = settings("scene.light_file=" + self.write("a.csv", content))
            self.assert_refused(["--headless", "--frames", 1, *log], *words)

    def test_a_million_rows(self):
        content = "time (us),lux\n" + "".join(f"{n},{n % 2 * 80}\n" for n in range(1000000))
        for row, start, end in self.rows(content):
            wanted = 40 * (end - start) * CODES_PER_LUX_SECOND
            self.assertAlmostEqual(row[150] + 0.5, wanted, delta=1)


class Motion(ScannerTest):
    def assert_post_follows(self, position, *assignments):
        """`position` takes a time, and a row's distance below the centre."""
        post = ("scene.background=#000", "layer a.x=170", "layer a.width=10", "layer a.y=-300")
        rows = self.exposed_rows(*post, "layer a.height=1200", *assignments)
        for y, (row, start, end) in enumerate(rows):
            times = [start + (end - start) * (n + 0.5) / 20 for n in range(20)]
            wanted = sum(position(t, 2 * y - 299) for t in times) / 20
            self.assertAlmostEqual(centroid(row), wanted, delta=0.15, msg=y)

    def assert_rolls(self, degrees, *assignments):
        def position(t, below):
            angle = math.radians(degrees(t))
            return 150 + 25 / math.cos(angle) + below * math.tan(angle)

        self.assert_post_follows(position, *assignments)

    def test_roll_and_shake_roll(self):
        self.assert_rolls(lambda t: 60 * t, "scene.roll=60")
        shake = ("scene.shake_roll=5", "scene.shake_hz=20")
        self.assert_rolls(lambda t: 5 * math.sin(40 * math.pi * t), *shake)

    def test_a_log_of_positions(self):
        log = self.write("a.csv", "time,x,y,roll\n0,0,0,0\n0.15,60,9,0\n0.3,-30,0,0\n")
        self.assert_post_follows(
            lambda t, below: 175 - min(400 * t, 150 - 600 * t), f"scene.motion_file={log}"
        )
        log = self.write("a.csv", "0;0;0;0\n1;0;0;-40,5\n")
        self.assert_rolls(lambda t: -40.5 * t, f"scene.motion_file={log}")

    def test_a_log_of_rates_and_angles(self):
        log = self.write("a.csv", "t (ms),roll (rad/s)\n0,1\n1000,1\n")
        self.assert_rolls(math.degrees, f"scene.motion_file={log}")
        log = "scene.motion_file=" + self.write("a.csv", "t,yaw (deg/s)\n0,10\n1,10\n")
        self.assert_refused(["--headless", "--frames", 1, "--set", log], "a.csv:1", "focal_length")
        self.assert_post_follows(
            lambda t, below: 175 - 1000 * math.radians(10 * t), log, "lens.focal_length=6"
        )
