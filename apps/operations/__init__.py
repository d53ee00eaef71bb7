"""What an operator runs: verification, retention, key rotation and metrics."""
