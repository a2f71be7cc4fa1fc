"""Capacities for lanes, hours and days; units of time and speed; values of time; and the sanity report."""

import numpy as np
import pytest

from networks import from_definition
from networks.formats.assembly import free_flow
from networks.formats.assembly.free_flow import all_or_nothing
from tests.formats.files import GMNS, TABLES, TNTP, definition, following, imported, of_links, refusal, trips, warnings

TRIP = {"trips.csv": "origin,destination,trips\n1,2,10\n"}


def road(header, cells):
    return TRIP | {"links.csv": f"from,to,{header}\n1,2,{cells}\n"}


def capacities(files, **options):
    return list(of_links(files, "practical_capacity", **options).values())


def gmns(header, *rows):
    links = "".join(f"{k},{k + 1},1,{row}\n" for k, row in enumerate(rows, 1))
    return TRIP | {"link.csv": f"from_node_id,to_node_id,fftt,{header}\n{links}"}


@pytest.mark.parametrize(
    "header",
    ["Capacity (veh/h/lane)", "capacity_per_lane", "lane_capacity", "cap_vphpl", "CAP PER LANE", "Capacity [pcu/h/ln]"],
)
def test_a_header_may_say_that_capacity_is_for_each_lane(header):
    files = road(f"time,lanes,{header}", "1,3,900")
    assert [capacities(files), capacities(files, period_hours=2), capacities(files, capacity_per="link")] == [
        [2700],
        [5400],
        [900],
    ]
    alone = road(f"time,{header}", "1,900")
    assert "no column gives the lanes" in refusal(alone)
    assert capacities(alone, **following(alone, "every link's lanes", 2)) == [1800]


def test_the_figures_may_speak_against_a_dialects_capacity():
    growing, even = gmns("lanes,capacity", "1,1800", "3,5400"), gmns("lanes,capacity", "2,3600", "2,3600")
    assert [capacities(growing), capacities(growing, capacity_per="lane")] == [[1800, 5400], [1800, 16200]]
    assert "capacity_per" in refusal(even)
    assert capacities(even, **following(even, "whole link")) == [3600, 3600]
    assert capacities(gmns("lanes,capacity", "1,900", "2,2000")) == [900, 4000]
    rows = "".join(f"{k},{k + 1},1,{k % 3 + 1},1800\n" for k in range(1, 20))
    plain = TRIP | {"links.csv": "from,to,time,lanes,capacity\n" + rows}
    assert "does not grow with the lanes" in refusal(plain)
    assert capacities(plain, **following(plain, "each lane"))[:3] == [3600, 5400, 1800]


def test_osm2gmns_changed_what_its_capacity_is_for():
    assert capacities(gmns("osm_way_id,facility_type,lanes,capacity", "7,residential,2,2000")) == [2000]
    assert capacities(gmns("osm_way_id,link_type_name,from_biway,lanes,capacity", "7,residential,1,2,1000")) == [2000]


def test_a_day_and_an_hour_are_never_mixed_without_a_factor():
    by_day = road("time,daily_capacity", "1,24000") | {"trips.csv": "origin,destination,trips_per_hour\n1,2,10\n"}
    assert capacities(by_day, **following(by_day, "hours of capacity", 10)) == [2400]
    assert capacities(by_day, **following(by_day, "same time")) == [24000]
    by_hour = road("time,Capacity (veh/h)", "1,2000") | {"trips.csv": "origin,destination,Daily trips\n1,2,500\n"}
    assert "for a day" in refusal(by_hour)
    assert capacities(by_hour, **following(by_hour, "hours that the trips", 10)) == [20000]
    assert trips(by_hour, **following(by_hour, "share", 0.1)) == {("1", "2"): 50}
    assert capacities(by_day | {"trips.csv": by_hour["trips.csv"]}) == [24000]
    assert "is for a day" in warnings(by_day | TRIP)


def test_limits_and_preloads_by_the_hour_cover_the_period():
    files = road("time,practical_capacity,limit (veh/h),preload (veh/h)", "1,900,500,20")
    found = definition(files, period_hours=3)["links"][0]
    assert (found["cost"]["practical_capacity"], found["capacity"], found["preload"]) == (900, 1500, 60)


def test_a_column_of_capacity_under_another_name_is_not_passed_over():
    files = road("time,CAP_AM,CAP_PM", "1,900,700")
    assert "column CAP_AM: this column seems to tell of capacity" in refusal(files)
    assert capacities(files, **following(files, "'CAP_PM' as")) == [700]


def test_values_give_each_type_of_road_its_capacity_and_speed():
    files = TRIP | {"links.csv": "A;B;length (km);lanes;FT\n1;2;1,5;2;1\n2;3;3;1;2\n"}
    columns = {"lane_capacity": "FT", "speed": "FT"}
    values = {"lane_capacity": {"1": 2000, "2": 800.125}, "speed": {"1": 90, "2": 30}}
    tables = {"links.csv": {"columns": columns, "values": values}}
    assert capacities(files, tables=tables) == [4000, 800.125]
    assert list(of_links(files, "free_flow_time", tables=tables).values()) == pytest.approx([1, 6])
    files["types.csv"] = "link_type,lane_capacity,free_speed\n1,2000,90\n2,800,30\n"
    assert capacities(files, tables={"links.csv": {"columns": {"link_type": "FT"}}}) == [4000, 800]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("length,freespeed,permlanes", "1500,25,1"),
        ("length,speed", "833.3333,13.88889"),
        ("LengthKm,SpeedKmh", "1.5,90"),
        ("length,maxspeed", "1mi,60 mph"),
        ("length (m),speed (m/s)", "600,10"),
    ],
)
def test_each_way_to_state_a_length_and_a_speed_gives_one_minute(header, cells):
    assert of_links(road(f"{header},capacity", f"{cells},900"), "free_flow_time") == {"1>2": pytest.approx(1, rel=1e-5)}


@pytest.mark.parametrize(
    ("header", "cells", "curve"),
    [
        ("a,b", "0.5,2", (0.5, 2)),
        ("alpha,b", "0.5,2", (0.5, 2)),
        ("b,power", "0.5,2", (0.5, 2)),
        ("b", "0.5", (0.5, 4)),
    ],
)
def test_the_letters_of_a_curve_go_by_their_company(header, cells, curve):
    cost = definition(road(f"time,capacity,{header}", f"1,900,{cells}"))["links"][0]["cost"]
    assert (cost["alpha"], cost["beta"]) == curve


def test_names_that_a_shapefile_cuts_short_are_known():
    cost = definition(road("free_flow_,practical_,hard_capac", "2,900,500"))["links"][0]
    assert (cost["cost"]["free_flow_time"], cost["cost"]["practical_capacity"], cost["capacity"]) == (2, 900, 500)


SETTINGS = """\
agents:
  - {type: a, name: auto, vot: 12, pce: 1}
  - {type: t, name: truck, vot: 30, pce: 2.5}
demand_periods:
  - {period: AM, time_period: 0700_0900}
  - {period: PM, time_period: 1500_1800}
demand_files:
  - {file_name: d1.csv, period: AM, agent_type: a}
  - {file_name: d2.csv, period: PM, agent_type: a}
  - {file_name: d3.csv, period: PM, agent_type: t}
"""


def test_path4gmns_gives_periods_classes_and_values_of_time():
    files = gmns("capacity,VDF_alpha1,VDF_alpha2", "900,0.1,0.2") | {"settings.yml": SETTINGS}
    files |= {f"d{k}.csv": f"o_zone_id,d_zone_id,volume\n1,2,{k}\n" for k in (1, 2, 3)}
    assert "different periods or scenarios ('AM', 'PM')" in refusal(files)
    morning, evening = (definition(files, **following(files, period)) for period in ("AM", "PM"))
    assert (morning["toll_weight"], morning.get("classes"), morning["od_pairs"][0]["demand"]) == (5, None, 1)
    assert [(each["id"], each["pce"], each["toll_weight"]) for each in evening["classes"]] == [
        ("auto", 1, 5),
        ("truck", 2.5, 2),
    ]
    costs = [each["links"][0]["cost"] for each in (morning, evening)]
    assert [(cost["practical_capacity"], cost["alpha"]) for cost in costs] == [(1800, 0.1), (2700, 0.2)]
    assert definition(files, toll_weight=0, **following(files, "AM"))["toll_weight"] == 0


def test_a_value_of_time_sets_the_weight_of_tolls_in_the_unit_of_cost():
    assert [imported(files, value_of_time=15).network.toll_weight for files in (TABLES, GMNS, TNTP)] == [4, 4, 4]
    assert imported(road("time (s)", 60), value_of_time=15).network.toll_weight == 240
    files = TABLES | {"demand.csv": "origin,destination,class,trips\n1,2,car,5\n1,2,van,5\n"}
    classes = [{"id": "car"}, {"id": "van", "value_of_time": 30}]
    by_table = files | {"classes.csv": "class,vot\ncar,\nvan,30\n"}
    for network, _ in (imported(files, value_of_time=15, classes=classes), imported(by_table, value_of_time=15)):
        assert network.toll_weights.tolist() == [4, 2]
    assert "give only one of the two" in refusal(TABLES, value_of_time=15, toll_weight=1)


def town(time, length=1, demand=10):
    """A ring of twelve links, with trips between all its nodes."""
    links = "".join(f"{k},{(k + 1) % 12},{time},{length},1800,1\n" for k in range(12))
    pairs = "".join(f"{o},{d},{demand}\n" for o in range(12) for d in range(12) if o != d)
    header = "from,to,time,length (km),practical_capacity,lanes\n"
    return {"links.csv": header + links, "trips.csv": "origin,destination,trips\n" + pairs}


def test_the_sanity_report_has_the_figures_of_a_ring():
    report = imported(town(1.2), capacity_per="link").report
    figures = {each.name: (each.unit, each.min, each.median, each.max) for each in report.sanity}
    load = pytest.approx(66 * 10 / 1800, rel=1e-5)
    assert (figures["speed"], figures["lane_capacity"]) == (("km/h", 50, 50, 50), ("veh/h", 1800, 1800, 1800))
    assert (figures["trip_time"], figures["load"]) == ((None, 1.2, 7.2, 13.2), (None, load, load, load))
    assert report.warnings == []


@pytest.mark.parametrize(
    ("files", "likely", "answer"),
    [
        (town(72), "Times are in seconds", None),
        (town(0.02), "Times are in hours", None),
        (town(1.2, length=1000), "Lengths are in metres", None),
        (town(1.2, demand=200), "hours that the trips cover", 10),
    ],
)
def test_a_figure_that_no_road_has_draws_a_warning_whose_remedy_settles_it(files, likely, answer):
    files = files | {"links.csv": files["links.csv"].replace("practical_capacity", "capacity")}
    assert any(each.warning in warnings(files) for each in imported(files).report.sanity if each.warning)
    assert not any(each.warning for each in imported(files, **following(files, likely, answer)).report.sanity)


def test_all_or_nothing_takes_the_quickest_legal_path_of_each_class(monkeypatch):
    def link(name, time):
        cost = {"type": "polynomial", "coefficients": [time]}
        return {"id": name, "from_node": name[0], "to_node": name[1], "cost": cost}

    network = from_definition(
        {
            "classes": [{"id": "car"}, {"id": "truck", "pce": 2}],
            "links": [link("AB", 0), link("AB2", 2), link("BC", 1), link("BD", 1), link("DC", 1)],
            "turns": [{"from_link": "AB", "to_link": "BC", "banned": True, "classes": ["truck"]}],
            "od_pairs": [
                {"origin": "A", "destination": "C", "class": "car", "demand": 5},
                {"origin": "A", "destination": "B", "class": "car", "demand": 1},
                {"origin": "A", "destination": "C", "class": "truck", "demand": 10},
            ],
        }
    )
    assert all_or_nothing(network).flow.tolist() == [26, 0, 5, 20, 20]
    monkeypatch.setattr(free_flow, "SEARCH_BUDGET", 6 * 12)
    network, report = imported(town(1.2))
    assert report.sanity[-1].title.endswith("estimated from 6 of 12 origins")
    assert np.mean(all_or_nothing(network).flow) == pytest.approx(660)


def test_zones_that_look_like_centroids_are_barred_in_gmns_plus_and_warned_of_elsewhere():
    rows = [(f"n{k}", f"n{k + 1}", 5) for k in range(12)] + [
        (k, f"n{k + step}", 1) for k in range(12) for step in (0, 1)
    ]
    links = "".join(f"{a},{b},{time}\n{b},{a},{time}\n" for a, b, time in rows)
    demand = {"trips.csv": town(1)["trips.csv"]}
    plain, plus = (
        demand | {"links.csv": "from,to,time\n" + links},
        {"link.csv": "from_node_id,to_node_id,vdf_fftt\n" + links},
    )
    assert "Paths pass through 10 zones" in warnings(plain)
    barred = imported(plain, **following(plain, "No path passes")).network, imported(demand | plus).network
    assert [np.count_nonzero(~network.nodes.through) for network in barred] == [12, 12]
    assert imported(demand | plus, through_zones=True).network.nodes.through.all()


def test_a_factor_of_capacity_is_read_or_stops_the_import():
    def files(column, factor=0.8):
        header = f"from_node_id,to_node_id,vdf_fftt,capacity,{column}"
        return {"link.csv": f"{header}\n1,2,3,1000,{factor}\n", "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,5\n"}

    assert of_links(files("VDF_peak_load_factor"), "practical_capacity") == {"1>2": 800}
    assert of_links(files("vdf_plf", 2400), "practical_capacity") == {"1>2": 1000}
    assert "no peak load factor" in warnings(files("vdf_plf", 2400))
    assert "a factor of capacity" in refusal(files("AM_PHF"))
    assert of_links(files("AM_PHF"), "practical_capacity", **following(files("AM_PHF"), "Read")) == {"1>2": 800}


def test_trips_of_several_time_windows_are_not_loaded_together_unasked():
    files = {
        "links.csv": "from,to,time\n1,2,3\n1,3,3\n",
        "demand.csv": "orig,dest,start_t,trips\n1,2,0,5\n1,3,3600,7\n",
    }
    assert imported(files, **following(files, "start_t is '3600'")).report.ledger.assigned == 7


def with_units(capacity, trips):
    return {
        "links.csv": f"from,to,time,practical_capacity{capacity}\n1,2,5,240\n",
        "demand.csv": f"origin,destination,trips{trips}\n1,2,5\n",
    }


@pytest.mark.parametrize(
    ("capacity", "trips", "expected"),
    [
        (" (pcu/15 min)", " (veh/h)", 960),
        (" (veh/h)", " (veh/15min)", 60),
        (" (veh/3h)", " (veh per 3 hours)", 240),
        (" (veh/min)", " (veh/s)", 4),
        ("", " (veh/15min)", 240),
    ],
)
def test_capacity_is_brought_to_the_span_of_the_trips(capacity, trips, expected):
    assert of_links(with_units(capacity, trips), "practical_capacity") == {"1>2": pytest.approx(expected)}


def test_a_capacity_for_an_unusual_span_asks_for_that_of_the_trips():
    files = with_units(" (pcu/15 min)", "")
    assert of_links(files, "practical_capacity") == {"1>2": 240}
    assert of_links(files, "practical_capacity", **following(files, "hours that the trips", 2)) == {"1>2": 1920}


def test_classes_whose_trips_are_for_different_spans_are_refused():
    files = with_units("", " (veh/15min)") | {"demand_truck.csv": "origin,destination,trips (veh/h)\n1,2,8\n"}
    assert imported(files, **following(files, "share", 0.25)).report.ledger.assigned == 7


def test_trips_in_thousands_or_persons_are_not_taken_for_vehicles_in_silence():
    files = with_units("", " (000s)")
    assert imported(files, **following(files, "1,000")).report.ledger.assigned == 5000
    assert imported(with_units(" (000s)", " (000s)")).report.ledger.assigned == 5
    files = with_units("", " (persons)")
    assert imported(files, **following(files, "each person", 0.8)).report.ledger.assigned == 4


def test_a_total_of_all_modes_is_not_loaded_as_cars():
    files = with_units("", "") | {"demand.csv": "origin,destination,total,car,transit\n1,2,8,5,3\n"}
    assert imported(files, **following(files, "'car' as demand")).report.ledger.assigned == 5


@pytest.mark.parametrize(("column", "one", "other"), [("period", "AM", "PM"), ("Scenario", "base", "build")])
def test_a_link_with_a_row_for_each_period_or_scenario_is_not_doubled(column, one, other):
    files = with_units("", "") | {"links.csv": f"from,to,time,{column}\n1,2,5,{one}\n1,2,7,{other}\n"}
    chosen = imported(files, **following(files, f"is '{other}'")).network
    assert chosen.links.curves.parameters[:, 0].tolist() == [7]
