"""Start one node: `python -m seaair_tracker.nodes NAME [--ros-args …]`."""

import importlib
import os
import signal
import sys

from seaair_tracker.errors import missing_library
from seaair_tracker.nodes import ENDING_SIGNALS


def main(name: str) -> int:
    # The matrices are small: more BLAS threads would only take cores from the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in ENDING_SIGNALS:  # until the node runs, nothing needs closing
        signal.signal(number, lambda *_: os._exit(0))
    try:
        code: int = importlib.import_module(f"seaair_tracker.nodes.{name}").main()
    except ModuleNotFoundError as error:
        print(f"seaair: error: {missing_library(error)}", file=sys.stderr)
        return 1
    return code


if __name__ == "__main__":
    raise SystemExit(main(sys.argv.pop(1)))
