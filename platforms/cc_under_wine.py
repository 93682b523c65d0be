"""The C compiler of the tests under Wine, which hands its arguments to the host's Zig.

Zig's own build for Windows uses calls that Wine 8 lacks. test_windows.py sets the environment.
"""

import ctypes
import json
import os
import re
import sys


def on_host(argument: str) -> bytes:
    """A Wine prefix has a link for each drive. A path may follow an option such as -I."""
    drives = f"{os.environ['WINEPREFIX']}/dosdevices"
    argument = re.sub(r"^(-[IL])?(\w:)", lambda x: f"{x[1] or ''}{drives}/{x[2].lower()}", argument)
    return argument.replace("\\", "/").encode()


if __name__ == "__main__":
    words = [word.encode() for word in json.loads(os.environ["EIGKIT_HOST_CC"])]
    words += map(on_host, sys.argv[1:])
    spawn = ctypes.WinDLL("ntdll")["__wine_unix_spawnvp"]
    sys.exit(spawn((ctypes.c_char_p * (len(words) + 1))(*words), True))
