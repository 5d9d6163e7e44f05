"""The built book gives the verdicts on record, and the files of each figure."""

import csv
import json
import re
from xml.etree import ElementTree

import pytest
from helpers.built import HTML, page_of

from vrbook.display.verdicts import on_record

PANELS = {1: 3, 2: 3, 3: 3, 4: 3, 5: 4}


def test_no_verdict_has_changed():
    claims = json.loads((HTML / "claims.json").read_text("utf-8"))
    (scale,) = {claim["scale"] for claim in claims if "scale" in claim}
    found = {claim["id"]: claim["verdict"] for claim in claims}
    assert found == {id: on_record(id, scale) for id in found}, "see book/vrbook/claims/"


@pytest.mark.parametrize(("number", "panels"), PANELS.items())
def test_each_figure_has_its_data(number, panels):
    with open(HTML / "data" / f"figure-{number}.csv") as file:
        assert len({(row["n"], row.get("d")) for row in csv.DictReader(file)}) == panels


@pytest.mark.parametrize(("number", "panels"), PANELS.items())
def test_each_figure_is_a_vector_file_with_its_panels_in_separate_places(number, panels):
    text = (HTML / "data" / f"figure-{number}.svg").read_text("utf-8")
    drawn = ElementTree.fromstring(text).findall("{*}g")
    assert len({panel.get("transform") for panel in drawn}) == panels
    assert "<image" not in text
    ids = re.findall(r' id="(.*?)"', text)
    used = set(re.findall(r'(?:href="|url\()#([^")]+)', text))
    assert len(set(ids)) == len(ids) and used and used <= set(ids)


@pytest.mark.parametrize("name", ["index", "12-conclusion"])
def test_a_summary_quotes_the_computed_thresholds_of_the_snapshot_methods(name):
    rows = page_of("16-step-size").article.table.tbody.find_all("tr")
    fails = {row.td.text: row.find_all("td")[3].text for row in rows}
    assert fails["SVRP"] == fails["L-SVRP"] and fails["SVRG"] == fails["L-SVRG"]
    (finding,) = (p.text for p in page_of(name).article.find_all("p") if "can also hurt" in p.text)
    assert re.findall(r"\\alpha L=([\d.]+)", finding) == [fails["SVRP"], fails["SVRG"]]
