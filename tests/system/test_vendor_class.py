"""Vendor-class devices with the built-in host: frames from an endpoint, and a test's transfers."""

import vendor_device
from harness import EmulatorTest, settings

TRANSFERS = r"""
local function device() return camera { firmware = "test.elf" } end
local function counting(first, count)
    local bytes = {}
    for n = 1, count do bytes[n] = string.char((first + n - 1) % 256) end
    return table.concat(bytes)
end

test("bulk out, interrupt in", function()
    local cam = device()
    cam:usb_write(1, ("\1"):rep(70))
    cam:run("20ms")
    expect.equal(cam:usb_read(0x82, 4), "\64\64\6\6")
    cam:usb_write(1, "")
    expect.equal(cam:usb_read(2, 2), "\0\0")
    expect.error(function() cam:usb_read(0x82, 2, "5ms") end, "0 of 2 bytes in 0.005 s")
    expect.no_diagnostics(cam)
end)

test("bulk in: long, short, too long and halted", function()
    local cam = device()
    cam:usb_request(0x01, 11, 1, 0)
    cam:usb_request(0x40, 1, 5000, 0)
    expect.equal(cam:usb_read(0x81, 4096), counting(0, 4096))
    expect.equal(cam:usb_read(0x81, 4096), counting(4096, 904))
    cam:usb_request(0x40, 1, 64, 0)
    expect.error(function() cam:usb_read(0x81, 5) end, "too much data")
    cam:usb_request(0x02, 3, 0, 0x81)
    expect.error(function() cam:usb_read(0x81, 32) end, "stalled")
end)

test("refusals", function()
    expect.error(function() device():usb_read(0x83, 1) end, "no endpoint 0x83")
    expect.error(function() device():usb_write(0x81, "a") end, "no OUT endpoint")
    expect.error(function() camera {}:usb_read(0x81, 64) end, "usb tap")
    expect.error(function() camera { firmware = "still_mode" }:usb_write(1, "a", "1ms") end,
                 "not configured")
end)
"""


class VendorClass(EmulatorTest):
    def test_transfers_from_lua(self):
        vendor_device.build(self)
        self.assertIn("ok 3", self.at76emu("test", self.write("t.lua", TRANSFERS)).stdout)

    def test_short_packets_do_not_end_a_frame(self):
        run = ("vendor_camera", "--strict", *settings("host.endpoint=0x81"), "--frames", 3)
        for tap in ("usb", "fifo"):
            self.run_headless(*run, "--tap", tap, "--out", f"{tap}.pgm", "--frame-log", tap)
        self.assertTrue(self.read("usb.pgm") == self.read("fifo.pgm"))
        exposures = [self.frame_log(tap)[-1]["exposure_us_max"] for tap in ("usb", "fifo")]
        self.assertEqual(*exposures)

    def test_frames_that_end_inside_a_packet_of_another_setting(self):
        size = settings("host.endpoint=0x81", "host.width=7", "host.height=11")
        self.run_headless(vendor_device.build(self, 999), *size, "--frames", 9, "--out", "f%d.pgm")
        stream = [value for n in range(9) for value in self.picture(f"f{n}.pgm").values]
        self.assertEqual(stream, [n % 256 for n in range(9 * 77)])

    def test_an_endpoint_that_is_not_there(self):
        self.assert_refused(["--headless", *settings("host.endpoint=1")], "0x81")
        run = ("vendor_camera", *settings("host.endpoint=0x82"), "--time", "100ms")
        self.assertIn("host.endpoint, 0x82", self.run_headless(*run)["stderr"])
