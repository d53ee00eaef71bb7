"""The people and companies that a bank knows, by ID number."""
