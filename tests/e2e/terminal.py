"""Runs weir with a terminal as its standard output."""
import contextlib
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios

from harness import WEIR


def on_terminal(*args, columns=80):
    """All that it showed there, without colours."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    shown = b""
    with subprocess.Popen([WEIR, *map(str, args)], stdin=subprocess.DEVNULL, stdout=theirs,
                          stderr=subprocess.DEVNULL, env=dict(os.environ, TERM="xterm")) as weir:
        os.close(theirs)
        with contextlib.suppress(OSError):  # EIO is the end
            while data := os.read(ours, 65536):
                shown += data
    os.close(ours)
    assert weir.returncode == 0, weir.returncode
    return re.sub(r"\033\[[0-9;]*m|\r", "", shown.decode())
