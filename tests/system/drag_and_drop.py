"""Drops a file on an X window as a file manager does, by the XDND protocol.

Usage: drag_and_drop.py WINDOW-ID FILE
"""

import ctypes
import sys
from ctypes import byref, c_int, c_long, c_ulong, c_void_p
from pathlib import Path

SELECTION_REQUEST, SELECTION_NOTIFY, CLIENT_MESSAGE = 30, 31, 33
XDND_VERSION = 5

# An XEvent is 24 longs. After type, serial, send_event and display, each field used here takes one.
Event = c_long * 24


def drop(target, path):
    x = ctypes.CDLL("libX11.so.6")
    x.XOpenDisplay.restype = c_void_p
    x.XInternAtom.restype = x.XDefaultRootWindow.restype = x.XCreateSimpleWindow.restype = c_ulong
    display = c_void_p(x.XOpenDisplay(None))
    root = c_ulong(x.XDefaultRootWindow(display))
    source = x.XCreateSimpleWindow(display, root, 0, 0, 1, 1, 0, c_ulong(), c_ulong())

    def atom(name):
        return x.XInternAtom(display, name.encode(), 0)

    def send(kind, *fields):
        x.XSendEvent(display, c_ulong(target), 0, c_long(), byref(Event(kind, 0, 0, 0, *fields)))

    def tell(name, *data):
        send(CLIENT_MESSAGE, target, atom(name), 32, source, *data)

    x.XSetSelectionOwner(display, c_ulong(atom("XdndSelection")), c_ulong(source), c_ulong())
    tell("XdndEnter", XDND_VERSION << 24, atom("text/uri-list"))
    tell("XdndPosition", 0, 0, 0, atom("XdndActionCopy"))
    tell("XdndDrop")
    event = Event()
    while True:
        x.XNextEvent(display, byref(event))
        if c_int(event[0]).value == SELECTION_REQUEST:
            selection, kind, where, time = event[6:10]
            uri = Path(path).resolve().as_uri().encode() + b"\r\n"
            x.XChangeProperty(display, c_ulong(target), c_ulong(where), c_ulong(kind), 8, 0, uri, len(uri))
            send(SELECTION_NOTIFY, target, selection, kind, where, time)
        elif event[5] == atom("XdndFinished"):
            return


if __name__ == "__main__":
    drop(int(sys.argv[1]), sys.argv[2])
