"""The kinds of table, their fields, and the names that each field's column goes by."""

from enum import StrEnum
from typing import NamedTuple

from networks import sizes
from networks.model.costs import COST_CURVES
from networks.model.demand import DEMAND_CURVES


class Role(StrEnum):
    RESULTS = "results"
    LINKS = "links"
    DISUTILITIES = "disutilities"
    DEMAND = "demand"
    MATRIX = "demand matrix"
    NODES = "nodes"
    ZONES = "zones"
    CLASSES = "classes"
    CAPACITIES = "capacities"
    CAPS = "caps"
    COUNTS = "counts"
    PRELOADS = "preloads"
    TOLLS = "tolls"
    TURNS = "turns"
    MOVEMENTS = "movements"
    INTERACTIONS = "interactions"
    GEOMETRY = "geometry"
    LINK_TYPES = "link types"
    USES = "uses"
    USE_GROUPS = "use groups"
    CONFIG = "config"
    IGNORE = "ignore"


TRIP_ROLES = (Role.DEMAND, Role.MATRIX)
REVERSE_SUFFIX = ":reverse"  # after the id of the way back that a two-way row adds


class Field(NamedTuple):
    description: str
    names: str  # of its column, the preferred one first
    units: tuple[str, ...] = ()


TIME_UNITS = ("s", "min", "h")
LENGTH_UNITS = ("m", "km", "ft", "mi")
SPEED_UNITS = ("km/h", "mph", "m/s")
FLOW_UNITS = ("veh", "veh/h", "veh/day")  # the first is for the period of the trips
CAPACITY_UNITS = (*FLOW_UNITS, *(f"{unit}/lane" for unit in FLOW_UNITS))

_TEXT_FIELDS = {
    "link_id": Field("The link's id", "link_id link link_no link_number model_link_id id_link id"),
    "from_node": Field(
        "The node where it starts",
        "from_node from_node_id init_node tail_node tail a_node from_id start_node i_node source from start "
        "from_node_no node_a node_from f_node start_node_id start_nid from_n u",
    ),
    "to_node": Field(
        "The node where it ends",
        "to_node to_node_id term_node head_node head b_node to_id end_node j_node target to end "
        "to_node_no node_b node_to t_node end_node_id end_nid to_n v",
    ),
    "name": Field("The street's name", "name link_name street_name road_name street road rte_name route_name st_name"),
    "cost_type": Field("bpr, conical, akcelik or polynomial", "cost_type cost_function curve"),
    "allowed_classes": Field("The classes that may use it", "allowed_classes classes"),
    "allowed_uses": Field(
        "The modes that may use it, as words or letters",
        "allowed_uses allowed_use allowed_uses_p1 modes allowed_modes mode uses tsys_set",
    ),
    "directed": Field("Whether it is one-way; a blank is yes", "directed"),
    "one_way": Field("Whether it is one-way; a blank is no", "one_way is_one_way"),
    "two_way": Field("Whether it runs both ways", "two_way both_ways bidirectional is_two_way"),
    "direction": Field(
        "0 or both, 1 or forward, −1 or backward, or closed",
        "direction dir dir_travel travel_direction traffic_direction traf_dir flow_direction link_dir",
    ),
    "geometry": Field("Its line, as well-known text", "geometry wkt"),
    "geometry_id": Field("The id of a line", "geometry_id"),
    "facility_type": Field(
        "The kind of road, such as motorway or footway",
        "facility_type link_type_name highway fclass road_type road_class fac_type functional_class",
    ),
    "link_type": Field("The link's type", "link_type"),
    "link_type_id": Field("The type's number", "link_type_id"),
    "other_link": Field("The link whose flow adds to the cost", "other_link other_link_id interacting_link"),
    "node_id": Field("The node's id", "node_id node node_no model_node_id id_node id n"),
    "zone_id": Field("The zone's id", "zone_id zone taz taz_id zone_no id_zone"),
    "zone_nodes": Field(
        "The zone's nodes, parted by semicolons",
        "zone_nodes activity_nodes access_node_vector nodes node_ids centroid_node centroid_node_id centroid_id "
        "node_id node",
    ),
    "node_type": Field("A node whose type is centroid is not passed through", "node_type type"),
    "through": Field("Whether paths may pass through it", "through thru"),
    "centroid": Field("Whether it is a centroid", "centroid is_centroid is_centroids"),
    "origin": Field(
        "The zone where the trips start",
        "origin o_zone_id orig_taz origin_id origin_zone origin_zone_id origin_taz origin_node o_zone o_taz "
        "from_zone from_zone_id from_taz o_node_id origin_nid orig o from_node from_node_id source from",
    ),
    "destination": Field(
        "The zone where they end",
        "destination d_zone_id dest_taz destination_id destination_zone destination_zone_id destination_taz "
        "destination_node d_zone d_taz to_zone to_zone_id to_taz d_node_id destin_nid dest d to_node to_node_id "
        "target to",
    ),
    "class": Field("The vehicle class", "class class_id vehicle_class user_class"),
    "class_id": Field("The class's id", "class class_id vehicle_class mode_type agent_type id"),
    "demand_file": Field("The file with its trips", "demand_file"),
    "use": Field("The name of a use", "use"),
    "use_group": Field("The name of a group of uses", "use_group"),
    "uses": Field("The uses and groups in it", "uses"),
    "disutility_type": Field("The kind of demand curve", "type disutility disutility_type"),
    "cap_id": Field("The cap's id", "cap_id cordon cordon_id screenline_id"),
    "from_link": Field(
        "The link before the turn", "from_link from_link_id ib_link_id in_link in_link_id inbound_link from_edge"
    ),
    "to_link": Field("The link after it", "to_link to_link_id ob_link_id out_link out_link_id outbound_link to_edge"),
    "via_node": Field(
        "The node of the turn",
        "via_node via_node_id via_node_no via_n via at_node at through_node thru_node mid_node node_id node",
    ),
    "banned": Field("Whether the turn is banned", "banned ban prohibited forbidden is_banned"),
    "allowed": Field("Whether the turn is allowed", "allowed permitted is_allowed"),
    "classes": Field("The classes that it applies to; a blank is all", "classes class vehicle_class"),
    "path": Field("A path", "links path path_id node_sequence link_sequence link_ids node_ids"),
    "dataset_name": Field("The network's name", "dataset_name"),
    "long_length": Field("The unit of length", "long_length"),
    "speed_unit": Field("The unit of speed", "speed"),
    "crs": Field("The system of the coordinates", "crs"),
    "currency": Field("The unit of money", "currency"),
}
COEFFICIENTS = [f"c{power}" for power in range(sizes.MAX_COEFFICIENTS)]
_COST_FIELDS = list(dict.fromkeys(each.name for curve in COST_CURVES.values() for each in curve.parameters()))
_DEMAND_FIELDS = list(dict.fromkeys(each.name for curve in DEMAND_CURVES.values() for each in curve.parameters()))
_NUMBER_FIELDS = {
    **{name: Field("A parameter of the curve", name) for name in (*_COST_FIELDS, *_DEMAND_FIELDS)},
    "free_flow_time": Field(
        "The time on the empty road",
        "free_flow_time vdf_fftt1 vdf_fftt fftt fft ftime free_flow_travel_time ff_time t0 time travel_time minutes",
        TIME_UNITS,
    ),
    "practical_capacity": Field("The capacity in the delay curve", "practical_capacity", CAPACITY_UNITS),
    "capacity": Field("Its capacity", "capacity cap", CAPACITY_UNITS),
    "hard_capacity": Field(
        "A limit on its flow", "hard_capacity hard_limit capacity_limit limit max_flow flow_limit", FLOW_UNITS
    ),
    "period_capacity": Field("The capacity of all lanes, for the whole period", "vdf_cap1 vdf_cap"),
    "lane_capacity": Field("The capacity of one lane", "lane_capacity capacity_per_lane", FLOW_UNITS),
    "peak_load_factor": Field(
        "The mean flow of the period over its peak", "vdf_plf vdf_plf1 peak_load_factor vdf_peak_load_factor plf"
    ),
    "alpha": Field("BPR's factor", "alpha vdf_alpha1 vdf_alpha bpr_alpha bpr_a b"),
    "beta": Field("BPR's power", "beta vdf_beta1 vdf_beta bpr_beta bpr_b power"),
    **{name: Field("A polynomial's coefficient", f"{name} coefficient_{name[1:]}") for name in COEFFICIENTS},
    "length": Field("Its length", "length distance dist link_length", LENGTH_UNITS),
    "speed": Field(
        "The speed on the empty road",
        "free_speed free_flow_speed ff_speed speed speed_limit ffs posted_speed post_spd max_speed",
        SPEED_UNITS,
    ),
    "vdf_length": Field("DTALite's length, in miles", "vdf_length"),
    "vdf_speed": Field("DTALite's speed, in miles an hour", "vdf_free_speed"),
    "lanes": Field("The lanes in one direction", "lanes number_of_lanes num_lanes perm_lanes n_lanes no_of_lanes"),
    "posted_toll": Field("The toll that is charged today", "posted_toll vdf_toll1 vdf_toll vdf_toll_auto toll"),
    "preload": Field(
        "Traffic that is on it whatever happens",
        "preload vdf_preload vdf_preload1 background_volume background_flow background_traffic",
        FLOW_UNITS,
    ),
    "count": Field(
        "The vehicles that were counted on it",
        "count counts traffic_count obs_volume observed_volume observed_flow observed obs_count aadt aawdt aawt adt "
        "two_way_count count_two_way count_2way 2way_count total_count",
        FLOW_UNITS,
    ),
    "penalty": Field("What the turn costs; −1 bans it", "penalty turn_penalty delay pen time cost", TIME_UNITS),
    "weight": Field("What one vehicle on the link uses of the cap; by default 1", "weight coefficient"),
    "dir_flag": Field("The order of its shape's points", "dir_flag"),
    "coefficient": Field("The cost for each unit of the other link's flow", "coefficient"),
    "x": Field("Longitude or easting", "x x_coord x_coordinate pos_x longitude lon lng long easting"),
    "y": Field("Latitude or northing", "y y_coord y_coordinate pos_y latitude lat northing"),
    "demand": Field("The trips", "demand trips volume total vehicles flow value od_flow count", FLOW_UNITS),
    "pce": Field("The passenger-car units of one vehicle", "pce pcu"),
    "toll_weight": Field("Cost units for each unit of money", "toll_weight"),
    "distance_weight": Field("Cost units for each unit of length", "distance_weight"),
    "value_of_time": Field("Money for an hour", "value_of_time vot"),
    "flow": Field("A flow that was counted or assigned", "flow volume vehicles"),
    "cost": Field("A cost that was computed", "cost"),
}
FIELDS = _TEXT_FIELDS | _NUMBER_FIELDS
# Each field's names in the form that `heading` gives them.
ALIASES = {name: field.names.replace("_", "").split() for name, field in FIELDS.items()}
NUMBER_KEYS = frozenset(alias for field in _NUMBER_FIELDS for alias in ALIASES[field])


class Schema(NamedTuple):
    description: str
    required: str
    optional: str = ""

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys(f"{self.required} {self.optional}".split()))


_OF_A_LINK = "link_id from_node to_node name"
_LINK_FIELDS = (
    "link_id name free_flow_time length speed lanes practical_capacity capacity lane_capacity hard_capacity alpha beta "
    "direction one_way two_way directed allowed_uses allowed_classes facility_type link_type posted_toll preload count "
    "geometry geometry_id cost_type period_capacity peak_load_factor dir_flag vdf_length vdf_speed"
)
SCHEMAS = {
    Role.LINKS: Schema("The roads", "from_node to_node", " ".join([_LINK_FIELDS, *_COST_FIELDS, *COEFFICIENTS])),
    Role.DEMAND: Schema("Trips, a row for each pair", "origin destination demand", "class"),
    Role.MATRIX: Schema("Trips, with origins down and destinations across", ""),
    Role.DISUTILITIES: Schema(
        "Elastic demand", "origin destination", " ".join(["class demand disutility_type", *_DEMAND_FIELDS])
    ),
    Role.NODES: Schema("Coordinates, centroids and zones", "node_id", "x y zone_id centroid through node_type"),
    Role.ZONES: Schema("The nodes of each zone, or its point", "zone_id", "zone_nodes x y"),
    Role.CLASSES: Schema("Vehicle classes", "class_id", "pce value_of_time toll_weight distance_weight demand_file"),
    Role.CAPACITIES: Schema("Hard limits on links", "capacity", f"{_OF_A_LINK} hard_capacity"),
    Role.CAPS: Schema("Limits on several links together", "cap_id capacity", f"{_OF_A_LINK} weight hard_capacity"),
    Role.COUNTS: Schema("Traffic counts", "count", f"{_OF_A_LINK} flow"),
    Role.PRELOADS: Schema("Traffic that is on the links whatever happens", "preload", f"{_OF_A_LINK} flow"),
    Role.TOLLS: Schema("Posted tolls", "posted_toll", _OF_A_LINK),
    Role.TURNS: Schema(
        "Turns with a penalty or a ban; the others are free",
        "",
        "from_link to_link from_node via_node to_node penalty banned allowed classes",
    ),
    Role.MOVEMENTS: Schema(
        "The turns that exist; the others at their nodes are banned",
        "",
        "from_link to_link from_node via_node to_node penalty banned allowed allowed_uses",
    ),
    Role.INTERACTIONS: Schema("Costs that depend on other links' flows", "link_id other_link coefficient"),
    Role.GEOMETRY: Schema("The links' lines", "geometry_id geometry"),
    Role.LINK_TYPES: Schema(
        "Values for the links of each type",
        "",
        "link_type facility_type link_type_id lane_capacity capacity lanes speed alpha beta allowed_uses",
    ),
    Role.USES: Schema("GMNS's uses", "use", "pce"),
    Role.USE_GROUPS: Schema("GMNS's groups of uses", "use_group uses"),
    Role.CONFIG: Schema("GMNS's units", "", "dataset_name long_length speed_unit crs currency"),
    Role.IGNORE: Schema("The table is not used", ""),
}
