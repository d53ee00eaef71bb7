from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE.parent
# The wheel carries templates and static files inside the package.
IS_INSTALLED = (PACKAGE / "templates").is_dir()
ASSETS = PACKAGE if IS_INSTALLED else ROOT
