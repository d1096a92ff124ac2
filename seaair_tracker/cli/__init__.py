"""The `seaair` command."""
