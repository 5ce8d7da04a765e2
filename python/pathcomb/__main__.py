"""The `pathcomb` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command never returns to the interpreter, which would only take note of Ctrl-C.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["pathcomb", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
