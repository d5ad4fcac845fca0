"""The `quartic` command, which is linked into the extension."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command as its own program would."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The command starts copies of itself by this path.
    return _native.run_command([os.path.abspath(sys.argv[0]), *sys.argv[1:]])
