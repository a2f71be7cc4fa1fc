import pytest

from networks import from_definition, to_definition
from tests.formats.files import EVERYTHING, TABLES, definition, edited, links, refusal, warnings


def test_tables_can_say_all_that_a_definition_can():
    polynomial = {"type": "polynomial", "coefficients": [10, 0.5, 0, 0, 5e-6]}
    conical = {"type": "conical", "free_flow_time": 4, "practical_capacity": 50, "alpha": 3}
    akcelik = {"type": "akcelik", "free_flow_time": 2, "practical_capacity": 60, "period": 15, "delay_parameter": 0.4}
    first, trip = {"from_node": "A", "to_node": "B"}, {"origin": "A", "destination": "C"}
    expected = {
        "classes": [{"id": "car", "toll_weight": 2}, {"id": "truck", "pce": 2.5}],
        "nodes": [{"id": "A", "through": False}],
        "links": [
            {
                "id": "p",
                **first,
                "cost": polynomial,
                "capacity": 40,
                "interactions": [{"link": "c", "coefficient": 0.1}],
            },
            {"id": "c", **first, "cost": conical, "allowed_classes": ["car"], "posted_toll": 1.5},
            {"id": "k", "from_node": "B", "to_node": "C", "cost": akcelik},
        ],
        "od_pairs": [
            {**trip, "class": "truck", "demand": 5},
            {
                **trip,
                "destination": "B",
                "class": "car",
                "disutility": {"type": "linear", "slope": 0.5, "intercept": 100},
            },
            {**trip, "class": "car", "disutility": {"type": "exponential", "max_demand": 30, "sensitivity": 0.1}},
        ],
    }
    assert definition(EVERYTHING) == to_definition(from_definition(expected)) | {"name": None}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("links.csv", "10,0.5", "10,-0.5", "line 2, column c1: the cost falls"),
        ("links.csv", "50,3", "50,1", "line 3, column alpha: a conical curve's alpha must be above 1"),
        ("links.csv", "conical", "cubic", "line 3, column cost_type: unknown cost type 'cubic'"),
        ("links.csv", ",15,", ",,", "line 4, column period: the cell is empty"),
        ("links.csv", "k,B", "p,B", "line 4, column link_id: duplicate id 'p', first used on line 2"),
        ("links.csv", "; truck", "; lorry", "line 4, column allowed_classes: 'car; lorry' names an unknown class"),
        ("links.csv", ",40,", ",NaN,", "line 2, column capacity: 'NaN' is not a number"),
        ("interactions.csv", "p,c", "p,z", "line 2, column other_link: the network has no link 'z'"),
        ("classes.csv", "2.5", "0", "line 3, column pce: pce must be above 0"),
        ("demand.csv", "truck", "bus", "line 2: unknown class 'bus'"),
        ("demand.csv", "truck", "car", "a pair has one kind of demand"),
        ("disutilities.csv", "0.5", "0", "line 2, column slope: slope must be above 0"),
        (
            "disutilities.csv",
            "100,",
            "100,7",
            "line 2, column origin: give either a fixed demand or the parameters of one",
        ),
    ],
)
def test_bad_cells_are_named(name, old, new, message):
    assert message in refusal(edited(EVERYTHING, name, old, new))


def test_a_class_with_no_allowed_path_is_refused():
    assert "from 'A' to 'C' for class 'truck'" in refusal(edited(EVERYTHING, "links.csv", "; truck", ""))


def test_a_lone_capacity_column_shapes_the_curve_and_says_so():
    files = edited(TABLES, "links.csv", "practical_capacity", "Capacity")
    assert (definition(files), "is no hard limit" in warnings(files)) == (definition(TABLES), True)


def test_time_comes_from_length_and_speed_in_the_headers_units():
    table = "A,B,Length (m),Speed (km/h),practical_capacity,two way\n1,2,1500,30,900,yes\n2,3,500,60,900,no\n"
    found = links({"roads.csv": table, "od.csv": "from,to,trips,distance\n1,3,5,2000\n"})
    times = {name: link["cost"]["free_flow_time"] for name, link in found.items()}
    assert times == pytest.approx({"1": 3, "2": 0.5, "1:reverse": 3})


def limits_of(table, **options):
    return [link.get("capacity") for link in links(TABLES | {"capacities.csv": table}, **options).values()]


def test_a_capacities_table_wins_over_the_factor_and_may_name_links_by_their_ends():
    assert limits_of("link_id,capacity\nb,10\nc,\n", capacity_factor=2) == [2401, 10, None]
    assert limits_of("from_node,to_node,capacity\n3,1,0\n") == [None, None, 0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("link_id,capacity\nz,10\n", "line 2, column link_id: the network has no link 'z'"),
        ("link_id,capacity\na,10\na,12\n", "line 3, column link_id: the link already has a limit, on line 2"),
        ("link_id,capacity\na,-1\n", "line 2, column capacity: '-1' is negative"),
        ("link_id,from_node,capacity\na,2,5\n", "line 2, column from_node: the link with this id has another node"),
        ("from_node,to_node,capacity\n1,3,5\n", "line 2, column to_node: no link leads"),
    ],
)
def test_bad_capacities_are_named(table, message):
    assert f"capacities.csv, {message}" in refusal(TABLES | {"capacities.csv": table})
