"""Start one node: `python -m seaair_tracker.nodes NAME [--ros-args …]`."""

import importlib
import os
import signal
import sys


def main(name: str) -> int:
    # The matrices are small: more BLAS threads would only take cores from the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGINT, signal.SIGTERM):  # until the node runs, nothing needs closing
        signal.signal(number, lambda *_: os._exit(0))
    code: int = importlib.import_module(f"seaair_tracker.nodes.{name}").main()
    return code


if __name__ == "__main__":
    raise SystemExit(main(sys.argv.pop(1)))
