"""The append-only record of who did what, and the state changes that write to it."""
