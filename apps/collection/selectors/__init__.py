from apps.collection.selectors.accounts import bills, find_account, open_bills

__all__ = ["bills", "find_account", "open_bills"]
