"""Every write and every rule, by subject."""
