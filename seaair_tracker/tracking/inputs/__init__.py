"""From the messages that arrive to records that a filter can use."""
