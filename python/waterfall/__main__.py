"""The `waterfall` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command handles Ctrl-C itself. Python's handler would run as well, and add a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["waterfall", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
