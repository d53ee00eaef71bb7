"""Spreadsheets in: a template, a preview, and a result for every row."""
