"""Double-entry books in whole NT$."""
