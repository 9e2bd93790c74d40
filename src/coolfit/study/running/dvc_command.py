"""DVC's own command, which otherwise spends a quarter of a short run collecting garbage."""

import sys

from coolfit.core.startup import collect_garbage_rarely

if __name__ == "__main__":
    collect_garbage_rarely()
    from dvc.cli import main

    sys.exit(main(sys.argv[1:]))
