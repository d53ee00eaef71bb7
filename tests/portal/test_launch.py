"""The real command, with its real processes."""

import socket
import stat
from contextlib import suppress

import httpx
import psutil
import pytest

from portal.local.environment import new_secrets
from portal.paths import ROOT
from tests.browser.portal import Portal, eventually
from tests.portal.commands import run


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] if process.status() != psutil.STATUS_ZOMBIE else []
    return found


def family(portal):
    return psutil.Process(portal.process.pid).children(recursive=True)


def test_demo_json_is_private_and_has_every_role_of_two_banks(portal):
    roles = {"bank_admin", "maker", "checker", "auditor", "merchant_admin", "merchant_viewer"}
    logins = {(login["bank"], login["role"]) for login in portal.demo["logins"]}
    assert logins == {(bank, role) for bank in ("青玉示範銀行", "珊瑚示範銀行") for role in roles}
    assert portal.demo["url"] == portal.url
    assert stat.S_IMODE((portal.data / "demo.json").stat().st_mode) == 0o600


def test_manage_py_finds_the_running_database_and_leaves_it_running(portal):
    count = "from apps.tenancy.models import Bank; print(Bank.objects.count())"
    result = run(ROOT / "manage.py", "shell", "-v0", "-c", count, JINQIAO_DATA=str(portal.data))
    assert result.stdout == "2\n"
    assert portal.api().get("merchants/").status_code == 200


def test_a_data_folder_serves_one_run_and_one_mode(portal):
    assert "already running" in run(ROOT / "run", "--data", portal.data).stderr
    settings = new_secrets() | {"JINQIAO_URL": "https://bank.example"}
    assert "holds demo data" in run(ROOT / "run", "serve", "--data", portal.data, **settings).stderr


def test_a_taken_port_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run(ROOT / "run", "--port", str(port), "--data", tmp_path)
    assert result.returncode == 1
    assert result.stderr == f"jinqiao: Port {port} is in use. Choose another with --port.\n"


def test_serve_refuses_to_start_without_its_secrets(tmp_path):
    result = run(ROOT / "run", "serve", "--data", tmp_path, JINQIAO_SECRET_KEY="x" * 50)
    assert result.returncode == 1
    assert "Set JINQIAO_ENCRYPTION_KEYS, JINQIAO_LOOKUP_KEY, JINQIAO_URL" in result.stderr


def test_production_settings_pass_djangos_deployment_checks(tmp_path):
    settings = new_secrets() | {"JINQIAO_URL": "https://bank.example"}
    settings |= {"JINQIAO_DATA": str(tmp_path), "DATABASE_URL": "postgresql://%2Fnonexistent/x"}
    result = run(ROOT / "manage.py", "check", "--deploy", "--fail-level=WARNING", **settings)
    assert result.returncode == 0, result.stderr


@pytest.fixture
def served(tmp_path):
    tmp_path.chmod(0o700)
    portal = Portal(tmp_path / "bank data", command=["serve"], environment=new_secrets())
    portal.environment["JINQIAO_URL"] = portal.url
    yield portal
    if portal.process.poll() is None:
        portal.stop()


def test_serve_has_no_sandbox_recovers_from_kill_9_and_leaves_nothing_behind(served):
    served.start()
    assert httpx.get(f"{served.url}/sandbox/mailbox/", trust_env=False).status_code == 404
    first = family(served)
    [postgres] = [p for p in first if p.ppid() == served.process.pid and p.name() == "postgres"]
    served.process.kill()
    served.process.wait()
    postgres.kill()

    served.start()
    second = family(served)

    assert served.stop() == 0
    eventually(lambda: not alive(first + second), seconds=5)


def test_the_demo_does_not_start_under_productions_settings(tmp_path):
    result = run(ROOT / "run", "--data", tmp_path, JINQIAO_SECRET_KEY="x" * 50)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "Use `serve`" in result.stderr


def test_verify_does_not_make_a_database_in_a_mistyped_folder(tmp_path):
    assert "holds no database" in run(ROOT / "run", "verify", "--data", tmp_path).stderr
