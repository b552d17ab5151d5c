"""The ``psmdp`` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's own handler would only take note of a Ctrl-C, and raise it once the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["psmdp", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
