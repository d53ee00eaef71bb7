"""What an operator runs: verification, retention, key rotation, recovery and metrics."""
