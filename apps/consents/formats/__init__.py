from apps.files.reading import Format

FORMATS: list[Format] = []
