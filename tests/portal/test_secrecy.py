"""Personal data goes through all four services, and is then searched for wherever it could lie."""

import base64
import subprocess
from datetime import timedelta

import psycopg
from django.utils import timezone

from portal.local.postgres import Cluster, bundled_program
from tests.browser.portal import eventually

ID_NUMBER, ACCOUNT, CODE, PHONE = "Y227346196", "73519028461", "Kq7&Secret", "0900735191"
NAME = "Searchable Customer"
# A message leaves the queue as soon as it is done.
COPY_THE_QUEUE = """
    CREATE TABLE pgmq.copies (message jsonb);
    CREATE FUNCTION pgmq.copy() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        AS 'BEGIN INSERT INTO pgmq.copies VALUES (NEW.message); RETURN NULL; END';
    CREATE TRIGGER copy AFTER INSERT ON pgmq.q_celery FOR EACH ROW EXECUTE FUNCTION pgmq.copy()
"""


def spellings(text):
    """As it is, in hex, and in Base64 at each of its three alignments."""
    plain = text.encode()
    shifted = (base64.b64encode(b"x" * shift + plain)[4:-4] for shift in range(3))
    return [plain, plain.hex().encode(), *shifted]


def holds(content, text):
    return any(spelling in content for spelling in spellings(text))


def use_every_service(api):
    def post(path, **data):
        response = api.post(path, json=data, headers={"Idempotency-Key": f"secrecy {path}"})
        assert response.is_success, response.text
        return response.json()

    schemes = api.get("schemes/").json()["results"]
    scheme = next(scheme for scheme in schemes if scheme["check_mode"] == "national_id")
    account = post("virtual-accounts/", scheme=scheme["id"], reference=ID_NUMBER, payer_name=NAME)
    number = account["number"]
    paid = {"amount": 77, "occurred_at": timezone.now().isoformat(), "sequence": 90_003}
    post("payments/", virtual_account=number, payer_bank="992", payer_account=ACCOUNT, **paid)

    today = timezone.localdate()
    period = {"start_date": str(today), "end_date": str(today + timedelta(days=9))}
    terms = {"kind": "electronic", "business_type": "L", "purposes": ["A"], **period}
    consent = post("consents/", id_number=ID_NUMBER, name=NAME, **terms)
    post(f"consents/{consent['id']}/agreement/")

    payer = {"payer_id": ID_NUMBER, "payer_name": NAME, "payer_account": ACCOUNT}
    debit = {"payer_bank": "9920014", "transaction_code": "530", "user_number": "SECRET1"}
    post("mandates/", merchant=scheme["merchant"], **payer, **debit)

    contact = {"phone": PHONE, "email": "secrecy@example.com", "phone_check": "By a call"}
    permitted = {"id_number": ID_NUMBER, "permission": "Signed", "verification_code": CODE}
    request = post("carriers/register/", **contact, **permitted)
    carrier = eventually(lambda: api.get(f"carrier-requests/{request['id']}/").json()["carrier"])
    eventually(lambda: api.get(f"carriers/{carrier}/").json()["synced_at"])
    api.get("customers/", params={"q": ID_NUMBER})
    return carrier


def test_no_log_queue_dump_or_stored_file_holds_a_number_or_a_code(portal):
    url = Cluster(portal.data).url_for("postgres")
    with psycopg.connect(url, autocommit=True) as session:
        session.execute(COPY_THE_QUEUE)
        carrier = use_every_service(portal.api())
        [queued] = session.execute("SELECT json_agg(message)::text FROM pgmq.copies").fetchone()
    files = [path for path in (portal.data / "files").rglob("*") if path.is_file()]
    places = {
        "queue": queued.encode(),
        "dump": subprocess.check_output([bundled_program("pg_dump"), url]),
        "log": portal.log.read_bytes() + (portal.data / "postgres.log").read_bytes(),
        "files": b"".join(path.read_bytes() for path in files),
    }

    what_is_there = {"queue": carrier, "dump": NAME, "log": "carriers"}
    assert all(holds(places[name], text) for name, text in what_is_there.items())
    secrets = (ID_NUMBER, ACCOUNT, CODE, PHONE)
    assert [(s, name) for s in secrets for name, place in places.items() if holds(place, s)] == []
