from apps.einvoice.models import Connection
from tests.approvals.changes import decide, edit, lines_of


def test_the_invoice_platform_is_moved_by_two(admin, second_admin):
    url = "/einvoice/platform/set-up/"
    change = edit(admin, url, url="https://a.example", app_id="the id", api_key="the key")
    assert not Connection.objects.exists()
    assert "the key" not in decide(second_admin, change)
    assert Connection.objects.get().api_key == "the key"
    assert edit(admin, url, calls_per_minute=99).state == "immediate"
    moved = edit(admin, url, url="https://b.example", app_id="a", api_key="b")
    assert moved.state == "pending"
    assert ("URL", "https://a.example", "https://b.example") in lines_of(moved)
