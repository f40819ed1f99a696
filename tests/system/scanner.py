"""A firmware that only scans, and ways to see a scene through it."""

from harness import EmulatorTest, settings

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
CODES_PER_LUX_SECOND = 50000 * 1.05e-3 / 20 * 1024


def linear(byte):
    value = byte / 255
    return value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4


def centroid(values):
    return sum((x + 0.5) * value for x, value in enumerate(values)) / sum(values)


class ScannerTest(EmulatorTest):
    def scanner(self, narrow_at=60000):
        name = f"scanner{narrow_at}"
        if not (self.folder / f"{name}.elf").exists():
            self.compile(SCANNER, f"-DNARROW_AT={narrow_at}U", name=name)
        return f"{name}.elf"

    def ffmpeg(self, *arguments, **options):
        command = ("ffmpeg", "-v", "error", "-nostdin", "-y", *arguments)
        return self.tool(*command, text=False, **options).stdout

    def compare(self, *arguments):
        """The rows of the scene, the chip's picture and the global shutter's."""
        run = (self.scanner(), "--ideal", "--frames", 2, "--compare", "c.ppm", *arguments)
        self.said = self.run_headless(*run)["stderr"]
        sheet = self.picture("c.ppm")
        self.assertEqual((sheet.width, sheet.height), (920, 600))
        return [[row[left:left + 300] for row in sheet.rows] for left in (0, 310, 620)]

    def exposed_rows(self, *assignments, frames=2):
        """Each row's codes after the stale first frame, and when its exposure began and ended."""
        self.said = self.run_headless(
            *(self.scanner(), "--ideal", "--tap", "adc", "--frames", frames, "--scene", "flat"),
            *settings("sensor.part=mono", "scene.lux=50", *assignments),
            *("--out", "f%d.pgm", "--frame-log", "log"),
        )["stderr"]
        log = self.frame_log("log")
        exposure = log[-1]["exposure_us_max"] * 1e-6
        period = (log[-1]["time_s"] - log[-2]["time_s"]) / 300
        rows = []
        for n in range(1, frames):
            for y, row in enumerate(self.picture(f"f{n}.pgm").rows):
                # A frame arrives when its last row has been converted, which takes 100 us.
                end = log[n]["time_s"] - 100e-6 - (299 - y) * period
                rows.append((row, end - exposure, end))
        return rows
