from apps.customers.models import Customer


def test_one_number_is_one_customer_however_it_is_typed(maker):
    first = maker.post("/customers/add/", {"id_number": "A123456789", "name": "王小明"})
    again = maker.post("/customers/add/", {"id_number": "ａ123456789", "name": "別名"})
    assert first.url == again.url
    assert first.url in maker.post("/desk/search/", {"text": "a123456789 "}).text
    assert [customer.name for customer in Customer.objects.all()] == ["王小明"]


def test_a_refused_form_keeps_what_was_typed_and_marks_the_field(maker):
    response = maker.post("/customers/add/", {"id_number": "A123456788", "name": "王小明"})
    assert list(response.context["form"].errors) == ["id_number"]
    assert 'value="王小明"' in response.text


def test_the_api_takes_a_number_whole_and_gives_it_back_masked(api):
    response = api.post("/api/v1/customers/", {"id_number": "A123456789", "name": "王小明"})
    assert (response.status_code, response.json()["id_number"]) == (201, "A12****789")
