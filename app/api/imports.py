"""Networks from files, and the templates to fill in."""

from functools import partial
from hashlib import sha256
from pathlib import PurePosixPath
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.datastructures import FormData, UploadFile

from app.api.base_solve import equilibrium_pair_costs
from app.api.dependencies import ConfigDep, DatabaseDep, run_heavy
from app.api.downloads import attachment
from app.api.idempotency import IdempotencyKey, idempotency_of
from app.api.layout import Layout, layout_of
from app.api.offload import AlwaysHeavyRoute
from app.api.openapi import json_body
from app.api.problems import problems
from app.storage.networks import NetworkDetail, Outline, earlier_network, outline_of, store_network
from app.storage.pages import Page
from app.web.basemap import basemap_of
from networks import Fault, InvalidNetwork
from networks.formats import Imported, ImportOptions, ImportReport, import_network, read_options
from networks.formats.files.limits import MAX_FILES
from networks.formats.templates import TEMPLATES, template

MULTIPART = "multipart/form-data"
MAX_OPTIONS_BYTES = 2**20
TEMPLATE_TYPES = {".csv": "text/csv", ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
router = APIRouter(tags=["Networks"])


class ImportQuery(BaseModel):
    """A misspelt `dry_run`, or an option sent here, is refused rather than dropped."""

    model_config = ConfigDict(extra="forbid")

    dry_run: bool = Field(False, description="Only report what would be imported, and store nothing.")
    layout: bool = Field(False, description="Give a dry run's `layout` too, to draw the network by.")


class DryRun(Outline):
    id: None = Field(description="Null, since nothing was stored.")
    name: str | None
    import_report: ImportReport
    layout: Layout | None = Field(None, description="Only where it was asked for.")


class Template(BaseModel):
    name: str
    description: str
    url: str


def _upload_body() -> dict[str, Any]:
    options = json_body(ImportOptions, {})["requestBody"]["content"]["application/json"]["schema"]
    file = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
    parts = {"files": {"type": "array", "items": file, "minItems": 1, "maxItems": MAX_FILES}, "options": options}
    schema = {"type": "object", "properties": parts, "required": ["files"], "additionalProperties": False}
    content = {"schema": schema, "encoding": {"options": {"contentType": "application/json"}}}
    return {"requestBody": {"required": True, "content": {MULTIPART: content}}}


@AlwaysHeavyRoute.on(
    router,
    "POST",
    "/v1/networks/import",
    status_code=201,
    response_model=None,
    responses={
        201: {"model": NetworkDetail},
        200: {"model": DryRun, "description": "A dry run"},
        **problems(409, 415, 429),
    },
    openapi_extra=_upload_body(),
)
async def import_files(
    request: Request,
    response: Response,
    database: DatabaseDep,
    config: ConfigDep,
    query: Annotated[ImportQuery, Query()],
    key: IdempotencyKey = None,
) -> NetworkDetail | DryRun:
    """Store a network from TNTP, GMNS, tables, layers, matrices or JSON, loose or zipped. Content tells their roles.

    `import_report` has the demand ledger and every assumption. With the option `elastic` the answer waits for a
    solve of the base equilibrium, which a dry run leaves out.
    """
    if not request.headers.get("content-type", "").lower().startswith(MULTIPART):
        raise HTTPException(415, f"Send the files as {MULTIPART}, in parts named `files`.")
    async with request.form(max_files=MAX_FILES + 1, max_part_size=MAX_OPTIONS_BYTES) as form:
        uploads, options = _uploads(form), await _options(form)
        idempotency = None if query.dry_run else idempotency_of(key, key and _fingerprint(uploads, options))
        if earlier := await run_heavy(request, lambda: earlier_network(database, idempotency)):
            return _created(earlier, response)
        elastic = None if query.dry_run else options.elastic
        first_step = options.model_copy(update={"elastic": None}) if elastic else options
        sources = ((upload.filename or "", upload.file.read()) for upload in uploads)
        imported: Imported = await run_heavy(
            request, lambda: import_network(sources, first_step, dry_run=query.dry_run)
        )
    if elastic:
        costs = await equilibrium_pair_costs(request, imported.network)
        imported = await run_heavy(request, lambda: imported.with_elastic_demand(costs, elastic))
    network, report = imported
    if query.dry_run:
        response.status_code = 200
        layout = Layout(**layout_of(network, basemap_of(config))) if query.layout else None
        return DryRun(id=None, name=network.name, import_report=report, layout=layout, **dict(outline_of(network)))
    kept = report.model_dump(mode="json")
    store = partial(store_network, database, network, import_report=kept, idempotency=idempotency)
    return _created(await run_heavy(request, store), response)


def _created(record: NetworkDetail, response: Response) -> NetworkDetail:
    response.headers["Location"] = f"/v1/networks/{record.id}"
    return record


def _fingerprint(uploads: list[UploadFile], options: ImportOptions) -> object:
    """Not of the body, whose boundaries a client draws anew each time that it sends it."""
    files = []
    for upload in uploads:
        digest = sha256()
        while chunk := upload.file.read(2**20):
            digest.update(chunk)
        files.append([upload.filename, digest.hexdigest()])
        upload.file.seek(0)
    return [files, options.model_dump(mode="json", exclude_unset=True)]


@router.get("/v1/templates")
def list_templates(config: ConfigDep) -> Page[Template]:
    """Tables to fill in. Together they are a small network that imports as it stands."""
    items = [
        Template(name=name, description=text, url=f"{config.root_path}/v1/templates/{name}")
        for name, text in TEMPLATES.items()
    ]
    return Page(items=items, total=len(items))


@router.get(
    "/v1/templates/{name}",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in TEMPLATE_TYPES.values()}}, **problems(404)},
)
def get_template(name: Annotated[str, Path(examples=list(TEMPLATES))]) -> Response:
    if name not in TEMPLATES:
        raise HTTPException(404, f"There is no such template. The templates are {', '.join(TEMPLATES)}.")
    return Response(template(name), headers=attachment(name), media_type=TEMPLATE_TYPES[PurePosixPath(name).suffix])


def _uploads(form: FormData) -> list[UploadFile]:
    parts = form.getlist("files")
    causes = [
        f"unknown part {name[:60]!r}: files go in parts named `files`, and options as JSON in one named `options`"
        for name in form
        if name not in ("files", "options")
    ]
    if not parts:
        causes.append("there is no part named `files`")
    if any(isinstance(part, str) for part in parts):
        causes.append("a part named `files` holds text, not a file; with curl, write `-F files=@links.csv`")
    if len(form.getlist("options")) > 1:
        causes.append("there are several parts named `options`; send one JSON object")
    if causes:
        raise InvalidNetwork(map(Fault, causes))
    return [part for part in parts if isinstance(part, UploadFile)]


async def _options(form: FormData) -> ImportOptions:
    """They may come as a field or as a file."""
    part = form.get("options", "")
    text = part.encode() if isinstance(part, str) else await part.read(MAX_OPTIONS_BYTES)
    return read_options(text if text.strip() else {})
