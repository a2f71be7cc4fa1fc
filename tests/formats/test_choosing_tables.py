"""Which tables belong to the model, and the option `tables`, which says so where the files do not."""

import pytest

from networks import ImportRefused, import_network
from tests.formats.files import (
    DEMAND,
    GMNS,
    LINKS,
    TABLES,
    TNTP,
    TRIPS,
    definition,
    edited,
    following,
    imported,
    links,
    refusal,
    remedies,
    trips,
    warnings,
    workbook,
)

ROADS = {"links.csv": LINKS}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("observed_turns_at_gates.csv", "from_link,to_link,volume\na,b,5\n"),
        ("flows.csv", "from,to,volume\n1,2,940\n"),
        ("travel_time.csv", ",1,2\n1,0,4\n2,5,0\n"),
        ("skims.csv", "origin,destination,time,distance\n1,2,4,3\n"),
        ("zonal.csv", "origin,destination,value\n1,2,4\n"),
        ("od_results.csv", "origin,destination,volume\n1,2,4\n"),
        ("demand_old.csv", DEMAND.replace("12700", "5")),
        ("links_backup.csv", LINKS.replace("900", "5")),
        ("assignment_log.csv", LINKS + "ragged,1,2,3,4,5,6,7\n"),
    ],
)
@pytest.mark.parametrize("demand", ["demand.csv", "Fahrten.csv"])
def test_what_else_lies_in_the_folder_is_listed_and_not_used(name, text, demand):
    files = ROADS | {demand: DEMAND, name: text}
    assert definition(files) == definition(TABLES)
    assert [table.used for table in imported(files).report.tables] == [True, True, False]


def test_a_standard_name_wins_and_the_option_brings_the_other_table_back():
    files = TABLES | {"commuters.csv": "origin,destination,trips\n1,2,5\n", "roads_2030.csv": LINKS.replace("900", "5")}
    assert (definition(files), "commuters.csv is not read" in warnings(files)) == (definition(TABLES), True)
    assert trips(files, **following(files, "commuters.csv as trips"))["1", "2", "commuters"] == 5
    assert links(files, **following(files, "roads_2030.csv as links"))["c"]["cost"]["practical_capacity"] == 5
    assert len(definition(TABLES | {"demand_truck.csv": DEMAND})["classes"]) == 2


def test_a_skim_or_counts_alone_are_not_taken_for_trips_unless_the_options_say_so():
    for name, text in (("distance.csv", ",1,2\n1,0,4\n2,0,0\n"), ("counts.csv", "from,to,count\n1,2,4\n")):
        files = ROADS | {name: text}
        assert "comes with no trips" in refusal(files)
        assert trips(files, **following(files, "as demand")) == {("1", "2"): 4}


def test_of_several_scenarios_in_one_archive_one_is_chosen():
    files = {
        f"{year}/{name}": text.replace("900,", f"{year},") for year in (2020, 2030) for name, text in TABLES.items()
    }
    files["2030/demand.csv"] = DEMAND.replace("0.25", "7")
    options = following(files, "Use only 2030")
    assert (links(files, **options)["c"]["cost"]["practical_capacity"], trips(files, **options)["3", "2"]) == (2030, 7)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"t.csv": "o,d,TOD,trips\n1,2,1,5\n1,3,2,7\n"}, "is '1'"),
        ({"t.csv": "o,d,Zeit,trips\n1,2,07:00,5\n1,3,17:00,7\n"}, "is '07:00'"),
        ({"t.csv": "o,d,year,trips\n1,2,2020,5\n1,2,2030,7\n"}, "is '2020'"),
        ({"t.csv": "o,d,mode,trips\n1,2,car,5\n1,3,transit,7\n"}, "is 'car'"),
        ({"t.csv": "o,d,purpose,trips\n1,2,work,5\n1,2,shop,7\n"}, "is 'work'"),
        ({"t.csv": "o,d,AM,PM\n1,2,5,7\n"}, "'AM' as demand"),
        ({"t.csv": "o,d,AM,PM,Total\n1,2,5,7,12\n"}, "'AM' as demand"),
        ({"t.csv": "o,d,trips,trucks\n1,2,5,7\n"}, "Pass over"),
        ({"t.csv": "1,2,5\n1,3,0\n"}, "lists origin"),
        ({"trips_am.csv": "o,d,trips\n1,2,5\n", "trips_pm.csv": "o,d,trips\n1,2,7\n"}, "'am'"),
    ],
)
def test_trips_that_may_not_belong_together_stop_the_import_until_some_are_chosen(files, words):
    assert refusal(ROADS | files)
    assert trips(ROADS | files, **following(ROADS | files, words)) == {("1", "2"): 5}


def test_periods_are_loaded_together_on_request():
    files = ROADS | {"t.csv": "o,d,period,trips\n1,2,AM,5\n1,3,PM,7\n"}
    for options in ({"tables": {"t.csv": {"where": {"period": ["am", "pm"]}}}}, {"sum_duplicates": True}):
        assert trips(files, **options) == {("1", "2"): 5, ("1", "3"): 7}


@pytest.mark.parametrize("text", ["o,d,mode,trips\n1,2,car,5\n1,2,truck,7\n", "o,d,car_trips,Truck\n1,2,5,7\n"])
def test_kinds_of_vehicle_in_one_table_are_classes(text):
    files, classes = ROADS | {"t.csv": text}, [{"id": "car"}, {"id": "truck", "pce": 2}]
    assert trips(files) == trips(files, classes=classes) == {("1", "2", "car"): 5, ("1", "2", "truck"): 7}


def test_trips_may_have_a_column_for_each_direction_and_no_column_of_them_is_lost():
    assert trips(ROADS | {"t.csv": "o,d,trips_ab,trips_ba\n1,2,5,7\n"}) == {("1", "2"): 5, ("2", "1"): 7}
    assert "column car" in refusal(ROADS | {"t.csv": "o,d,car,truck\n1,2,5,7\n"}, classes=[{"id": "truck"}])


def test_a_square_with_no_labels_goes_by_position_even_if_it_is_the_same_both_ways():
    square = {("1", "2"): 120, ("1", "3"): 30, ("2", "1"): 120, ("2", "3"): 9, ("3", "1"): 30, ("3", "2"): 9}
    for text in ("0,120,30\n120,0,9\n30,9,0\n", "0 120 30\n120 0 9\n30 9 0\n", "0;120,0;30\n120;0;9\n30;9;0\n"):
        assert trips(ROADS | {"od.txt": text}) == square
    either = ROADS | {"od.csv": "0,2,3\n2,0,10\n3,8,0\n"}
    assert [sum(trips(either, **following(either, words)).values()) for words in ("labels", "are trips")] == [18, 28]


def test_a_table_that_could_change_the_answer_is_not_passed_over_but_can_be_left_out():
    files = TABLES | {"works.csv": "link_id,closed\na,yes\n"}
    assert "works.csv" in refusal(files)
    assert definition(files, **following(files, "Leave works.csv out")) == definition(TABLES)
    assert links(TABLES | {"charges.csv": "link_id,toll\na,2\n"})["a"]["posted_toll"] == 2


def test_bad_cells_can_be_explained_or_left_out_with_no_editing():
    files = edited(TABLES, "demand.csv", "12700", "lots")
    assert trips(files, **following(files, "stands for", 12700)) == TRIPS
    assert ("1", "3") not in trips(files, **following(files, "Leave out line 3"))
    tntp = edited(TNTP, "net.tntp", "\t800\t", "\tinf\t")
    assert links(tntp, **following(tntp, "stands for", 800)) == links(TNTP)


def test_a_foreign_table_is_read_by_answering_one_remedy_after_another():
    files = {"netz.csv": "Stand: Mai\n\nVon;Nach;Dauer;Leistung\n1;2;1,5;900\n", "demand.csv": "o,d,trips\n1,2,5\n"}
    options = {}
    for words, answer in [("as links", None), ("from_node", "Von"), ("to_node", "Nach"), ("free_flow_time", "Dauer")]:
        options = following(files, words, answer, **options)
    assert links(files, **options)["1"]["cost"]["coefficients"] == [1.5]


@pytest.mark.parametrize("key", ["in/b.xlsx/Wege", "b.xlsx/Wege", "Wege", "in/b.xlsx [Wege]"])
def test_a_sheet_goes_by_its_name_with_or_without_its_file(key):
    files = ROADS | {"in/b.xlsx": workbook(Wege=[["Q", "Z", "N"], [1, 2, 5]], Notes=[["May"]])}
    tables = {key: {"role": "demand", "columns": {"origin": "q", "destination": "Z", "trips": "N"}}}
    assert trips(files, tables=tables) == {("1", "2"): 5}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"link.csv": {"role": "links"}}, "no file, sheet or layer is called 'link.csv'; there are 'links.csv'"),
        ({"links.csv": {"role": "roads"}}, "unknown role 'roads'"),
        ({"links.csv": {"columns": {"colour": "name"}}}, "a links table has no field 'colour'"),
        ({"links.csv": {"columns": {"name": "Strasse"}}}, "there is no column 'Strasse'"),
        ({"links.csv": {"units": {"free_flow_time": "km"}}}, "'km' is no unit of free_flow_time"),
        ({"links.csv": {"units": {"speed": "mph"}}}, "no column is read as that"),
        ({"links.csv": {"factor": 2}}, "`factor` multiplies trips"),
        ({"demand.csv": {"where": {"origin": 9}}}, "no row has '9' here"),
        ({"demand.csv": {"header_line": 99}}, "line 99 is empty"),
    ],
)
def test_a_mistake_in_the_option_is_named(tables, message):
    assert message in refusal(TABLES, tables=tables)


@pytest.mark.parametrize("files", [TABLES, GMNS, TNTP])
def test_the_reported_reading_given_back_as_options_changes_nothing(files):
    tables = {each.name: {"role": each.role, "columns": each.fields} for each in imported(files).report.tables}
    assert definition(files, tables=tables) == definition(files)


def test_a_refusal_shows_each_table_as_far_as_it_was_read():
    files = {"links.csv": LINKS.replace("2.25", "slow"), "x.csv": "O,D,Ton\n1,2,700\n"}
    with pytest.raises(ImportRefused) as refused:
        imported(files)
    roads, unknown = refused.value.tables
    assert (roads.role, roads.row_count, roads.fields["free_flow_time"]) == ("links", 3, "free_flow_time")
    assert (unknown.role, unknown.columns, unknown.rows) == (None, ["O", "D", "Ton"], [["1", "2", "700"]])
    assert "Read 'Ton' as demand" in remedies(files)


def test_only_a_dry_run_takes_a_network_with_no_trips():
    network, report = import_network([("links.csv", LINKS.encode())], dry_run=True)
    assert (len(network.links), len(network.pairs), "no trips" in report.warnings[0]) == (3, 0, True)
    assert "A dry run needs none" in refusal(ROADS)
