"""The rows of each table, for the API reference. No row is ever made into one of these."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.storage.pages import Page

_Flow = Annotated[float, Field(description="In passenger-car units.")]
_Vehicles = Annotated[float, Field(description="In vehicles.")]
_Money = Annotated[float | None, Field(description="Divided by the network's `toll_weight`; null where that is 0.")]


class _LinkEnds(BaseModel):
    link_id: str
    from_node: str
    to_node: str
    name: str | None


class _SolvedLink(_LinkEnds):
    flow: _Flow
    cost: float = Field(description="Without `toll`.")
    toll: float = Field(description="What holds the link at its capacity, in cost units for each vehicle.")
    capacity: float | None = Field(description="The hard limit.")
    length: float | None
    toll_money: _Money


class LinkRow(_SolvedLink):
    """Each declared class adds `class_flow_<class>`, in vehicles, and `toll_money_<class>`."""

    model_config = ConfigDict(extra="allow")

    load: float | None = Field(description="`flow` over `capacity`, or else over `practical_capacity`.")
    practical_capacity: float | None
    free_flow_cost: float = Field(description="`cost` on an empty network.")
    posted_toll: float = Field(description="In money.")
    vehicles: float = Field(description="Of all classes.")
    toll_revenue: float = Field(description="`vehicles` × `toll`, in cost units.")
    marginal_cost_toll: float | None = Field(description="In cost units; of a system optimum only.")
    marginal_cost_toll_money: _Money


class StoredTollRow(_SolvedLink):
    run_id: str
    network_id: str
    network_name: str | None
    finished_at: datetime


class _PairEnds(BaseModel):
    origin: str
    destination: str
    vehicle_class: str | None = Field(None, alias="class", description="Only where classes are declared.")


class _Trip(_PairEnds):
    pce: float | None = Field(None, description="Only where classes are declared.")


class PairRow(_Trip):
    demand: _Vehicles
    cost: float = Field(description="Of the cheapest path, with tolls.")


class PathRow(_Trip):
    links: list[str]
    flow: _Vehicles
    cost: float = Field(description="With tolls.")


class SelectedPairRow(_Trip):
    flow: float = Field(description="The pair's vehicles on the link.")
    demand: _Vehicles
    share: float = Field(description="`flow` over `demand`.")


class SelectedLinkRow(_LinkEnds):
    flow: float = Field(description="Of the trips that use the selected link, in passenger-car units.")
    total_flow: _Flow
    share: float = Field(description="`flow` over `total_flow`.")


class LinkChangeRow(_LinkEnds):
    """Each class that both runs declare adds `class_flow_change_<class>`, in vehicles."""

    model_config = ConfigDict(extra="allow")

    status: Literal["kept", "added", "closed"]
    flow: _Flow
    base_flow: float
    flow_change: float
    cost: float | None
    base_cost: float | None
    cost_change: float | None
    toll: float
    base_toll: float
    toll_change: float
    posted_toll: float
    base_posted_toll: float
    posted_toll_change: float


class PairChangeRow(_PairEnds):
    demand: _Vehicles
    base_demand: float
    demand_change: float
    cost: float | None
    base_cost: float | None
    cost_change: float | None


class Change(BaseModel):
    value: float | None
    base: float | None
    change: float | None


class TotalRow(Change):
    measure: str


class Totals(BaseModel):
    total_cost: Change = Field(description="Σ flow · cost, which holds the weighted posted tolls.")
    travel_cost: Change = Field(description="The same without posted tolls.")
    total_distance: Change = Field(description="Σ vehicles · length.")
    total_demand: Change = Field(description="The vehicles served.")
    toll_revenue: Change = Field(description="Σ vehicles · toll, in cost units.")
    posted_toll_revenue: Change = Field(description="Σ vehicles · posted toll, in money.")


class Comparison(Page[LinkChangeRow]):
    totals: Totals
