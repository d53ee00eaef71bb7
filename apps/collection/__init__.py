"""Virtual accounts, payments, and telling the merchant."""
