"""Changes that grant power or redirect data, and the second admin who approves them."""
