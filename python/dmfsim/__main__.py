"""The `dmfsim` command."""

import shutil
import signal
import sys
import sysconfig

from . import _native


def main() -> None:
    # Python's own handler would only note Ctrl-C for later.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = sys.argv[0]
    if script.endswith("__main__.py"):
        script = shutil.which("dmfsim", path=sysconfig.get_path("scripts")) or script
    sys.exit(_native.main(script, sys.argv[1:]))


if __name__ == "__main__":
    main()
