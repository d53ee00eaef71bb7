"""Stand-ins for the counterparties, speaking real protocols on loopback, and the demo data."""
