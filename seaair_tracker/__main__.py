"""`python -m seaair_tracker` is the `seaair` command."""

from seaair_tracker.cli.main import main

raise SystemExit(main())
