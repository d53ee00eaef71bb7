"""Everything that leaves goes through the outbox; everything that arrives, the inbox."""
