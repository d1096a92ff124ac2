"""`python -m seaair_tracker.cli` is the `seaair` command."""

import sys

from seaair_tracker.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
