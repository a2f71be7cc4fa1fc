"""Each stated limit, tried just past it on an API that may use 2 GiB. It must be refused, with its cause.

python -m benchmarks.limits [--postgres URL] [--only WORD]

It exits with 1 if any is accepted, is refused for another cause, or takes the API past its memory.
"""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import httpx
import openpyxl

from app.api.examples import TWO_ROADS
from app.api.runs import MAX_WAIT_SECONDS
from app.config import Config
from benchmarks.deployment import Deployment, Json, checked, parser
from benchmarks.large_inputs import PeakMemory, parts, repeated, trips_omx
from networks import sizes
from networks.formats.files import limits

MEMORY_MIB = 2048
LINKS_HEAD, LINK = b"from_node,to_node,free_flow_time,practical_capacity\n", b"1,2,3,100\n"
TRIPS_HEAD, TRIP = b"origin,destination,demand\n", b"1,2,5\n"
COST = {"type": "polynomial", "coefficients": [1]}
Request = tuple[str, dict[str, Any]]  # a route to post to, and httpx's arguments
Case = tuple[str, str, Callable[[], Request]]  # a name, what its refusal must say, and its request


def definition(**changes: object) -> Request:
    return "/v1/networks", {"json": TWO_ROADS | changes}


def one_link(**changes: object) -> Request:
    return definition(links=[{"id": "a", "from_node": "A", "to_node": "B", "cost": COST} | changes])


def long_list(name: str, row: bytes, count: int) -> Request:
    return "/v1/networks", {"content": repeated(b'{"%s":[' % name.encode(), row + b",", count - 1, row + b"]}")}


def files(**given: bytes) -> Request:
    return "/v1/networks/import", {"files": parts(**{"links_csv": LINKS_HEAD + LINK} | given)}


def gzipped(chunks: Iterable[bytes]) -> bytes:
    """A member for each chunk, so that a repeated one is compressed once."""
    known: dict[bytes, bytes] = {}
    return b"".join(known.get(chunk) or known.setdefault(chunk, gzip.compress(chunk)) for chunk in chunks)


def zipped(members: dict[str, Iterable[bytes]]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in members.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(chunks)
    return buffer.getvalue()


def nested(depth: int) -> bytes:
    return zipped({"inner.zip": [nested(depth - 1)]} if depth > 1 else {"trips.csv": [TRIPS_HEAD, TRIP]})


def workbook(row: bytes, count: int) -> bytes:
    openpyxl.Workbook().save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as empty:
        members: dict[str, Iterable[bytes]] = {name: [empty.read(name)] for name in empty.namelist()}
    words = b"".join(b'<c t="inlineStr"><is><t>%s</t></is></c>' % word for word in TRIPS_HEAD.strip().split(b","))
    head = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData><row>%s</row>'
    sheet = repeated(head % words, row, count, b"</sheetData></worksheet>")
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


def hub(spokes: int) -> Request:
    """With U-turns banned, it has spokes² movements."""
    ends = [pair for n in range(spokes) for pair in ((n, "A"), ("A", n))] + [("A", "B")]
    links = [{"id": n, "from_node": tail, "to_node": head, "cost": COST} for n, (tail, head) in enumerate(ends)]
    return definition(links=links, nodes=None, u_turns=False)


def cases(network_id: str) -> Iterator[Case]:
    def past(name: str, most: int, request: Callable[[int], Request]) -> Case:
        return name, f"{most:,}", lambda: request(most + 1)

    body_bytes = Config.model_fields["max_body_bytes"].default
    yield past("body", body_bytes, lambda n: ("/v1/networks", {"content": repeated(b"", b" ", n)}))
    yield past("nodes in JSON", sizes.MAX_NODES, lambda n: long_list("nodes", b'{"id":1}', n))
    yield past("links in JSON", sizes.MAX_LINKS, lambda n: long_list("links", b'{"id":1,"from_node":1}', n))
    pair = b'{"origin":1,"destination":2,"demand":1}'
    yield past("pairs in JSON", sizes.MAX_PAIRS, lambda n: long_list("od_pairs", pair, n))
    yield past("turns in JSON", sizes.MAX_TURNS, lambda n: long_list("turns", b'{"from_link":1,"to_link":2}', n))
    yield past("movements", sizes.MAX_MOVEMENTS, lambda n: hub(int(n**0.5) + 1))
    cap = {"capacity": 1, "links": ["ring"]}
    yield past("caps", sizes.MAX_CAPS, lambda n: definition(caps=[cap | {"id": each} for each in range(n)]))
    yield past("classes", sizes.MAX_CLASSES, lambda n: definition(classes=[{"id": each} for each in range(n)]))
    yield past("coefficients", sizes.MAX_COEFFICIENTS, lambda n: one_link(cost=COST | {"coefficients": [1] * n}))
    yield past("an id", sizes.MAX_ID_LENGTH, lambda n: one_link(id="x" * n))
    yield past("a name", sizes.MAX_NAME_LENGTH, lambda n: one_link(name="x" * n))
    yield "a number", "1e+30", lambda: one_link(capacity=1.001 * sizes.MAX_MAGNITUDE)

    step = {"edits": [{"op": "scale_demand", "factor": 1}]}
    study = {"network_id": network_id}
    yield past("steps", sizes.MAX_STEPS, lambda n: ("/v1/studies", {"json": study | {"steps": [step] * n}}))
    yield past("wait", MAX_WAIT_SECONDS, lambda n: (f"/v1/runs?wait={n}", {"json": {"network_id": network_id}}))

    yield past("files", limits.MAX_FILES, lambda n: files(**{f"t{each}_csv": TRIPS_HEAD for each in range(n - 1)}))
    yield past("archives within archives", limits.MAX_ARCHIVE_DEPTH, lambda n: files(all_zip=nested(n)))
    yield past("unzipped size", limits.MAX_UNPACKED_BYTES, lambda n: files(a_zip=zipped({"t": repeated(b"", b" ", n)})))
    trips = TRIPS_HEAD + TRIP
    yield past("links in a table", sizes.MAX_LINKS, lambda n: files(links_csv=LINKS_HEAD + LINK * n, trips_csv=trips))
    yield past("pairs in a table", sizes.MAX_PAIRS, lambda n: files(trips_gz=gzipped(repeated(TRIPS_HEAD, TRIP, n))))
    yield past("1.5 GiB of pairs", sizes.MAX_PAIRS, lambda _: files(t_gz=gzipped(repeated(TRIPS_HEAD, TRIP, 2**28))))

    def wide(columns: int, rows: int) -> Request:
        head = TRIPS_HEAD.strip() + b"".join(b",c%d" % n for n in range(columns - 3)) + b"\n"
        return files(trips_gz=gzipped(repeated(head, TRIP.strip() + b"," * (columns - 3) + b"\n", rows)))

    yield past("columns", limits.MAX_COLUMNS, lambda n: wide(n, 1))
    yield past("cells of a table", limits.MAX_CELLS, lambda n: wide(100, n // 100 + 1))
    row = b"<row>%s</row>" % (b"<c><v>1</v></c>" * 100)
    yield past("cells of a workbook", limits.MAX_WORKBOOK_CELLS, lambda n: files(t_xlsx=workbook(row, n // 100 + 1)))
    yield past("a workbook unzipped", limits.MAX_WORKBOOK_BYTES, lambda n: files(t_xlsx=workbook(b" ", n)))
    yield past("zones of a matrix", limits.MAX_MATRIX_ZONES, lambda n: files(t_omx=trips_omx(n, filled=False)))


def tried(client: httpx.Client, cause: str, request: Request) -> Json:
    reply = client.post(request[0], **request[1])
    detail = reply.json().get("detail", "")
    is_right = reply.status_code in (400, 413, 422) and cause.replace(",", "") in detail.replace(",", "")
    seconds = round(reply.elapsed.total_seconds(), 2)
    return {"right": is_right, "status": reply.status_code, "seconds": seconds, "detail": detail[:160]}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--only", default="", metavar="WORD", help="the limits whose name holds it")
    asked = options.parse_args()
    with Deployment("limits", asked.postgres, api_memory_limit=f"{MEMORY_MIB}MiB") as deployment:
        api, client = deployment.serve(workers=0)
        network_id = checked(client.post("/v1/networks", json=TWO_ROADS))["id"]
        chosen = [case for case in cases(network_id) if asked.only in case[0]]
        with PeakMemory(api) as peak:
            answers = {name: tried(client, cause, request()) for name, cause, request in chosen}
        wrong = [name for name, answer in answers.items() if not answer.pop("right")]
        stored = checked(client.get("/v1/networks"))["total"] - 1
        deployment.report({"limits": answers, "wrong": wrong, "stored": stored, "peak_mib": peak.mebibytes})
    raise SystemExit(bool(wrong or stored or peak.mebibytes > MEMORY_MIB))


if __name__ == "__main__":
    main()
