"""The lens against its closed forms, through the whole chip."""

import cmath
import math

from harness import settings
from scanner import ScannerTest, centroid

CORNER = math.hypot(150, 300)
BLACK = "scene.background=#000"
SPOT = (BLACK, "layer a.x=130", "layer a.y=280", "layer a.width=40", "layer a.height=40")
CRAWL = "layer a.vx=1e-6"  # moving scenes take another road than still ones


def bessel_j1(x):
    steps = [math.pi * (n + 0.5) / 200 for n in range(200)]
    return sum(math.cos(t - x * math.sin(t)) for t in steps) / 200


class Lens(ScannerTest):
    def codes(self, *assignments):
        return [row for row, _, _ in self.exposed_rows(*assignments)]

    def contrast(self, period, *lens):
        """Of the fundamental of upright bars, against what it is with no lens."""
        cycle = bytes([255] * (period // 2) + [0] * (period // 2))
        self.write("bars.pgm", b"P5 300 1 255\n" + cycle * (300 // period))
        bars = ("layer a.type=picture", "layer a.file=bars.pgm", "layer a.fit=stretch")
        amplitudes = [
            sum(value * cmath.exp(2j * math.pi * x / period) for x, value in enumerate(row[60:240]))
            for row in (self.codes(*bars, *lens)[150], self.codes(*bars)[150])
        ]
        return (amplitudes[0] / amplitudes[1]).real

    def test_defocus_is_a_disc(self):
        for period in (60, 20, 10):
            x = math.pi * 120 / 1.4 / 6 / period
            seen = self.contrast(period, "lens.f_number=1.4", "lens.defocus=120")
            self.assertAlmostEqual(seen, 2 * bessel_j1(x) / x, delta=0.025)

    def test_diffraction_is_that_of_a_round_aperture(self):
        for period in (30, 20, 10):
            share = 0.65 * 22 / 6 / period  # of the cut-off frequency
            wanted = 2 / math.pi * (math.acos(share) - share * math.sqrt(1 - share ** 2))
            seen = self.contrast(period, "lens.f_number=22", "lens.wavelength=650")
            self.assertAlmostEqual(seen, wanted, delta=0.025)

    def test_blur_conserves_light_and_is_round(self):
        lens = ("lens.f_number=2", "lens.defocus=-200")
        for place in ((), (CRAWL,), ("layer a.x=0", "layer a.y=0")):
            sharp, soft = (self.codes(*SPOT, *place, *more) for more in ((), lens))
            self.assertAlmostEqual(sum(map(sum, soft)) / sum(map(sum, sharp)), 1, delta=0.003)
        soft = self.codes(*SPOT, *lens)
        across = sum(sum(v * (x - 149.5) ** 2 for x, v in enumerate(row)) for row in soft)
        down = sum(sum(row) * (2 * y - 299) ** 2 for y, row in enumerate(soft))
        for moment in (across, down):
            wanted = 40 ** 2 / 12 + (200 / 2 / 6) ** 2 / 16
            self.assertAlmostEqual(moment / sum(map(sum, soft)), wanted, delta=1.5)

    def test_vignetting_falls_as_a_cosine_to_the_fourth(self):
        white = self.codes()[0][0] + 0.5
        rows = self.codes("lens.relative_illumination=40")
        distance = CORNER / math.tan(math.acos(0.4 ** 0.25))
        for x, y in ((0, 0), (150, 150), (299, 150), (60, 250)):
            angle = math.atan(math.hypot(x - 149.5, 2 * y - 299) / distance)
            self.assertAlmostEqual(rows[y][x] + 0.5, white * math.cos(angle) ** 4, delta=1)

    def test_distortion_grows_with_the_square_of_the_height(self):
        for percent, more in ((-20, ()), (12, ()), (-20, (CRAWL,))):
            dot = ("layer a.type=disc", "layer a.x=254", "layer a.y=54", "layer a.width=12")
            rows = self.codes(BLACK, *dot, "layer a.height=12", *more, f"lens.distortion={percent}")
            x = centroid([sum(column) for column in zip(*rows)]) - 150
            y = 2 * centroid([sum(row) for row in rows]) - 300
            scale = 1 + percent / 100 * (math.hypot(x, y) / CORNER) ** 2
            self.assertAlmostEqual(x, 110 * scale, delta=0.2)
            self.assertAlmostEqual(y, -240 * scale, delta=0.3)

    def test_glare_spreads_a_share_of_all_light(self):
        white = self.codes()[0][0] + 0.5
        for more in ((), (CRAWL,)):
            rows = self.codes(BLACK, "layer a.height=150", *more, "lens.veiling_glare=20")
            self.assertAlmostEqual(rows[250][150] + 0.5, white * 0.2 / 4, delta=1)
            self.assertAlmostEqual(rows[20][150] + 0.5, white * (0.8 + 0.2 / 4), delta=1)

    def test_an_impossible_lens_is_refused(self):
        run = ["--headless", "--frames", 1]
        self.assert_refused([*run, *settings("lens.defocus=5")], "lens.f_number")
        self.assert_refused([*run, *settings("lens.defocus=9000", "lens.f_number=1")], "limit")
