import csv
import io

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import NoReverseMatch, resolve, reverse

from apps.pages.lists import ListPage
from tests.portal.test_access import URLS
from tests.visitors import api_client, signed_in


def lists():
    for _app, name in URLS:
        try:
            url = reverse(name)
        except NoReverseMatch:
            continue
        view = resolve(url).func
        is_page = issubclass(getattr(view, "view_class", object), ListPage)
        is_paged = getattr(getattr(view, "cls", None), "pagination_class", None)
        if is_page or (is_paged and view.actions.get("get") == "list"):
            yield url


def queries(client, url, **parameters):
    with CaptureQueriesContext(connection) as captured:
        assert client.get(url, parameters).status_code == 200
    return sum(query["sql"].startswith("SELECT") for query in captured)


def faults_of_page(client, url):
    page = client.get(url).context
    rows = len(page["rows"])
    if not page["filter_form"]:
        yield "it has no filters"
    text = client.get(url, {"export": "csv"}).getvalue().decode("utf-8-sig")
    exported = len(list(csv.reader(io.StringIO(text)))) - 1
    if exported <= rows if page["next_url"] else exported != rows:
        yield f"it exports {exported} rows"
    if not client.get(url, {"export": "xlsx"}).getvalue().startswith(b"PK"):
        yield "it exports no workbook"
    for field in filter(None, (heading.field for heading in page["headings"])):
        first = client.get(url, {"sort": f"-{field}", "limit": rows // 2 + 1}).context
        second = client.get(first["next_url"]).context["rows"] if first["next_url"] else []
        if len({row.pk for row in [*first["rows"], *second]}) < rows:
            yield f"sorted by {field}, its pages leave rows out"


def faults_of_home():
    for client in map(signed_in, ("jade-maker", "jade-checker", "school-admin")):
        for tile, count in client.get("/").context["tiles"]:
            if len(client.get(tile.url).context["rows"]) != count:
                yield f"{tile.url}: the home page counts {count}, and the list has another number"


def test_every_list_pages_sorts_and_exports_with_no_query_for_each_row(seeded):
    readers = [signed_in("jade-auditor"), signed_in("jade-admin"), api_client(seeded)]
    faults, urls = list(faults_of_home()), list(lists())
    for url in urls:
        client = next((reader for reader in readers if reader.get(url).status_code == 200), None)
        assert client, url
        one, many = (queries(client, url, limit=limit) for limit in (1, 50))
        # The first row may lack a prefetched relation. Subjects take a query for each kind.
        if many > one + {"/audit/": 20, "/approvals/": 4}.get(url, 2):
            faults.append(f"{url}: {one} queries for one row, {many} for fifty")
        if not url.startswith("/api/"):
            faults += [f"{url}: {fault}" for fault in faults_of_page(client, url)]
    assert "/api/v1/payments/" in urls
    assert not faults, "\n".join(faults)
