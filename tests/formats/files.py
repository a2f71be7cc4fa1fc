"""Small inputs, and the ways to import them."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import h5py
import pytest
from openpyxl import Workbook

from networks import InvalidNetwork, to_definition
from networks.formats import import_network

LINKS = """\
link_id,from_node,to_node,free_flow_time,practical_capacity,name
a,1,2,1.5,1200.5,Brücke
b,2,3,2.25,25000,Main Street
c,3,1,3,900,
"""
DEMAND = """\
origin,destination,demand
1,2,1900.5
1,3,12700
3,2,0.25
"""
TABLES = {"links.csv": LINKS, "demand.csv": DEMAND}
TRIPS = {("1", "2"): 1900.5, ("1", "3"): 12700, ("3", "2"): 0.25}
TNTP_NET = """\
<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t2\t1200\t5\t1.5\t0.15\t4\t50\t0\t1\t;
\t2\t3\t2500\t6\t2.25\t0.5\t2\t50\t30\t1\t;
\t3\t4\t900\t7\t3\t0.15\t4\t50\t0\t2\t;
\t4\t1\t800\t8\t1\t0.15\t4\t50\t0\t2\t;
"""
TNTP_TRIPS = """\
<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 14605.75
<END OF METADATA>

Origin 1
    1 : 5.0;    2 : 1900.5;    3 : 12700;
Origin 2
Origin 3
    1 : 0.0;    2 : 0.25;
"""
TNTP = {"net.tntp": TNTP_NET, "trips.tntp": TNTP_TRIPS}
GMNS = {
    "node.csv": "node_id,x_coord,y_coord,zone_id\n1,13.40,52.50,7\n2,13.40,52.51,\n3,13.40,52.53,8\n",
    "link.csv": (
        "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity\n"
        "a,1,2,true,1200,36,2,900\n"
        "b,2,3,true,2400,72,3,1000\n"
    ),
    "demand.csv": "o_zone_id,d_zone_id,volume\n7,8,500\n",
}
EVERYTHING = {
    "links.csv": (
        "link_id,from_node,to_node,cost_type,free_flow_time,practical_capacity,alpha,period,delay_parameter,"
        "c0,c1,c4,capacity,allowed_classes,posted_toll\n"
        "p,A,B,,,,,,,10,0.5,5e-6,40,,\n"
        "c,A,B,conical,4,50,3,,,,,,,car,1.5\n"
        "k,B,C,Akçelik,2,60,,15,0.4,,,,,car; truck,\n"
    ),
    "nodes.csv": "node_id,centroid\nA,yes\n",
    "interactions.csv": "link_id,other_link,coefficient\np,c,0.1\n",
    "classes.csv": "class,pce,toll_weight\ncar,,2\ntruck,2.5,\n",
    "demand.csv": "origin,destination,class,demand\nA,C,truck,5\n",
    "disutilities.csv": (
        "origin,destination,class,slope,intercept,max_demand,sensitivity\nA,B,car,0.5,100,,\nA,C,car,,,30,0.1\n"
    ),
}


def imported(files, **options):
    return import_network([(n, c.encode() if isinstance(c, str) else c) for n, c in files.items()], options)


def definition(files, **options):
    return to_definition(imported(files, **options).network) | {"name": None}


def links(files, **options):
    return {link["id"]: link for link in definition(files, **options)["links"]}


def trips(files, **options):
    pairs = definition(files, **options)["od_pairs"]
    return {tuple(pair[k] for k in ("origin", "destination", "class") if k in pair): pair["demand"] for pair in pairs}


def faults(files, **options):
    with pytest.raises(InvalidNetwork) as refusal:
        imported(files, **options)
    return refusal.value.faults


def refusal(files, **options):
    return "\n".join(map(str, faults(files, **options)))


def warnings(files, **options):
    return "\n".join(imported(files, **options).report.warnings)


def assumptions(files, **options):
    return "\n".join(imported(files, **options).report.assumptions)


def edited(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def zipped(files):
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := BytesIO())
    return content.getvalue()


def omx(matrices, lookups=None):
    with h5py.File(content := BytesIO(), "w") as file:
        for group, members in (("data", matrices), ("lookup", lookups or {})):
            file.create_group(group).update(members)
    return content.getvalue()


def remedies(files, **options):
    """Those of a refusal, or else of the warnings, by their labels."""
    try:
        offered = imported(files, **options).report.remedies
    except InvalidNetwork as error:
        offered = [remedy for fault in error.faults for remedy in fault.remedies or ()]
    return {remedy.label: remedy for remedy in offered}


def following(files, words, answer=None, **options):
    """The options after the first remedy whose label has these words."""
    offered = remedies(files, **options)
    chosen = [remedy for label, remedy in offered.items() if words in label]
    assert chosen, list(offered)
    return chosen[0].applied_to(options, answer)


def of_links(files, field, **options):
    """`{"1>2": value}`, for a field of the links or of their curves."""
    found = links(files, **options).values()
    return {f"{each['from_node']}>{each['to_node']}": (each | each["cost"]).get(field) for each in found}
