"""Takes a picture from vendor_camera.c, on silicon or under `at76emu exec`.

Usage: python3 vendor_camera.py FILE.pgm [EXPOSURE_IN_ROWS]
SPDX-License-Identifier: MIT
"""

import sys

import usb.core  # type: ignore

SIDE = 300
SET_EXPOSURE = 1

camera = usb.core.find(idVendor=0x1209, idProduct=0x0002)
if camera is None:
    sys.exit("no camera")
camera.ctrl_transfer(0x40, SET_EXPOSURE, int(sys.argv[2]) if len(sys.argv) > 2 else 24)
camera.set_configuration()  # which starts a frame

stream = bytearray()
while len(stream) < 2 * SIDE * SIDE:  # the first frame was exposed before the start
    stream += camera.read(0x81, 64)
with open(sys.argv[1], "wb") as file:
    file.write(b"P5 %d %d 255\n" % (SIDE, SIDE) + stream[SIDE * SIDE:])
