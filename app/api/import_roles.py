"""The roles and fields that the import option `tables` may name."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.storage.pages import Page
from networks.formats.roles.vocabulary import FIELDS, SCHEMAS

router = APIRouter(tags=["Networks"])


class TableField(BaseModel):
    name: str
    description: str
    required: bool
    units: list[str]
    column_names: list[str] = Field(
        description="Those that are read as this field with no option, the preferred first."
    )


class TableRole(BaseModel):
    role: str
    description: str
    fields: list[TableField]


@router.get("/v1/import-roles")
def list_import_roles() -> Page[TableRole]:
    """What a table may be read as, with the fields and units of each role, for the import option `tables`."""
    roles = [
        TableRole(
            role=role,
            description=schema.description,
            fields=[_field(name, required=name in schema.required.split()) for name in schema.fields],
        )
        for role, schema in SCHEMAS.items()
    ]
    return Page(items=roles, total=len(roles))


def _field(name: str, required: bool) -> TableField:
    description, names, units = FIELDS[name]
    return TableField(
        name=name, description=description, required=required, units=list(units), column_names=names.split()
    )
