import pypdfium2

from apps.files.pdf import Document


def test_text_that_looks_like_a_placeholder_is_printed_as_it_is():
    document = Document("Title")
    document.heading("A{nb}B")
    [page] = pypdfium2.PdfDocument(bytes(document.output()))
    assert page.get_textpage().get_text_range() == "A{nb}B"
