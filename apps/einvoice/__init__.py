"""E-invoice carriers, invoices, prizes and donations."""
