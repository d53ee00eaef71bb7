"""The page shell, and the list, detail and form pages that every app builds on."""
