"""Who gets in, from where and how: each bank's sign-in policy, sessions and the access review."""
