"""An emulated Atmel AT76C402 camera, for tests and notebooks. The names are the Lua API's."""

from ._camera import Camera, Diagnostic
from ._frame import Frame, Row, Stats
from ._library import Error, Exited, Faulted, Stalled, Timeout

__all__ = [
    "Camera", "Diagnostic", "Error", "Exited", "Faulted", "Frame", "Row", "Stalled", "Stats",
    "Timeout",
]
