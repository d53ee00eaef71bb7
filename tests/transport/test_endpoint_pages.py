import pytest

from apps.sandbox.servers.identity import host_key
from apps.transport.models import Endpoint
from tests.transport.routes import FILES


@pytest.fixture
def form(site):
    site.home("them")
    return {
        "protocol": "sftp",
        "host": "127.0.0.1",
        "port": site.port("sftp"),
        "username": "them",
        "password": site.password,
        "host_key": f"256 {host_key(site).get_fingerprint()} server (ED25519)",
        "outgoing_folder": "upload",
        "is_active": "on",
    }


def test_an_admin_sets_up_an_endpoint_and_edits_it_without_seeing_its_password(admin, form):
    url = admin.post(f"/transport/endpoints/add/{FILES.key}/", form).url
    assert form["password"] not in admin.get(url).text + admin.get(f"{url}edit/").text
    admin.post(f"{url}edit/", form | {"password": "", "incoming_folder": "download"})
    assert Endpoint.objects.get().incoming_folder == "download"
    assert "The connection works." in admin.post(f"{url}try/", follow=True).text


def test_a_stored_password_is_not_carried_to_another_host(admin, form):
    url = admin.post(f"/transport/endpoints/add/{FILES.key}/", form).url
    response = admin.post(f"{url}edit/", form | {"password": "", "host": "localhost"})
    assert list(response.context["form"].errors) == ["password"]


def test_sftp_needs_a_pinned_host_key(admin, form):
    response = admin.post(f"/transport/endpoints/add/{FILES.key}/", form | {"host_key": ""})
    assert list(response.context["form"].errors) == ["host_key"]
