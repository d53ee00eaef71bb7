"""The optional OCR engine: `pip install jinqiao[ocr]`. Its models come in its own wheel."""

from functools import cache
from importlib.util import find_spec
from typing import Any


def is_installed() -> bool:
    return bool(find_spec("rapidocr") and find_spec("onnxruntime"))


def read_lines(jpeg: bytes) -> list[str]:
    # The page is upright already, and the classifier turns some lines of digits over.
    return list(_engine()(jpeg, use_cls=False).txts or ())


@cache
def _engine() -> Any:
    from rapidocr import RapidOCR

    return RapidOCR(
        params={"Global.log_level": "error", "EngineConfig.onnxruntime.intra_op_num_threads": 1}
    )
