"""What every write asks of the trail must not cost more as the trail grows."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from chromlims.audit.integrity import require_intact
from chromlims.audit.models import Entry
from tests.chromlims.helpers import sql

# Few enough that PostgreSQL's statistics are of every row, and so the same each time.
ENTRIES = 20_000


def test_the_entry_that_vouches_for_a_busy_person_is_found_by_its_index(bench):
    """Half are their sign-ins and half hold other records' digests: to a planner, many seem to be both."""
    own = Entry.latest_vouching("accounts.user", bench.analyst.pk)
    differing = {
        "number": f"n + {Entry.objects.count()}",
        "record_type": "CASE n % 2 WHEN 0 THEN record_type ELSE 'samples.sample' END",
        "record_id": "CASE n % 2 WHEN 0 THEN record_id ELSE n END",
        "record_digest": "CASE n % 2 WHEN 0 THEN '' ELSE record_digest END",
    }
    names = [field.column for field in Entry._meta.concrete_fields]
    values = ", ".join(differing.get(name, name) for name in names)
    sql(
        f"WITH RECURSIVE counted(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < {ENTRIES}) "
        f"INSERT INTO audit_entry ({', '.join(names)}) SELECT {values} "
        f"FROM counted, audit_entry WHERE number = {own.number}"
    )
    sql("ANALYZE audit_entry")
    analyst = bench.analyst.fresh()
    with CaptureQueriesContext(connection) as queries:
        require_intact([analyst])
    (asked,) = (query["sql"] for query in queries if "audit_entry" in query["sql"])
    with connection.cursor() as cursor:
        cursor.execute(f"{connection.ops.explain_query_prefix()} {asked}")
        plan = " ".join(str(row[-1]) for row in cursor.fetchall())
    assert "entries_that_vouch" in plan
