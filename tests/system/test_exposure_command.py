"""`at76emu exposure`. tests/unit/test_exposure_sweep.c holds its arithmetic against the chip."""

import json

from harness import EmulatorTest


class Exposure(EmulatorTest):
    def ask(self, arguments):
        return json.loads(self.at76emu("exposure", *arguments.split(), "--json", "-").stdout)

    def test_8000_electrons_through_each_table(self):
        for mode, byte in [(0, 138), (1, 198), (3, 232)]:
            answer = self.ask(
                "--lux 20 --row-period 999us --reg RST_START_ROW=10 --set noise.dark_current=off"
                f" --reg image_capture_mode={mode}"
            )
            self.assertAlmostEqual(answer["exposure_s"], 0.01)
            self.assertAlmostEqual(answer["frame_rate_hz"], 1 / (310 * 999e-6))
            green = answer["channels"]["green"]
            self.assertEqual((green["code"], green["byte"]), (552, byte))
            self.assertAlmostEqual(green["snr_db"], 38.82, delta=0.01)

    def test_the_reverse_offers_whole_flicker_periods(self):
        answer = self.ask("--lux 2 --target-time 14ms --reg SEL_START_ROW=5")
        self.assertEqual(answer["registers"]["RST_START_ROW"], 5 + 42)
        blades = [[c["registers"]["RST_START_ROW"] - 5 for c in m["choices"]] for m in answer["flicker"]]
        self.assertEqual(blades, [[30, 60], [25, 50]])

    def test_gain_makes_up_for_dim_light_and_a_miss_is_said(self):
        answer = self.ask("--lux 0.5 --target-code 600")
        self.assertEqual(answer["registers"]["RST_START_ROW"], 309)
        self.assertAlmostEqual(answer["channels"]["green"]["code"], 600, delta=8)
        self.assertIn("out of reach", self.at76emu("exposure", "--target-time", "1s").stderr)

    def test_the_trade_in_still_mode(self):
        trade = self.ask("--still 30.89ms --row-period 1ms")["still_trade"]
        self.assertAlmostEqual(trade[0]["gradient"], 309 / 30.9)
        self.assertAlmostEqual(trade[2]["wait_s"], 3.09 - 10e-6)
        self.assertAlmostEqual(trade[-1]["readout_s"], 310 * 118e-6)

    def test_bad_input(self):
        self.assert_refused(["exposure", "--reg", "GAINR=64"], "GAINR", "63")
        self.assert_refused(["exposure", "--reg", "GAIN=1"], "GAIN_MSTR")
        self.assert_refused(["exposure", "--reg", "END_ROW=310"], "END_ROW")
        self.assert_refused(["exposure", "--reg", "LINE_RD_MUL=1"], "overflows")
        self.assert_refused(["exposure", "--row-period", "100us"], "118 us")
