import hashlib
import shutil
import zipfile

import pytest
from openpyxl import load_workbook

from tests.daq.deliver.report.reading import MARKUP, morning, read, report
from tests.daq.review.days import LDW
from tests.support.cli import output, refusal
from tests.support.paths import SHARED

FORMULA, RICH = '=HYPERLINK("http://127.0.0.1:9/","x")', "<r><t>bold</t></r>"


def written(campaign, language="en"):
    page, book = campaign.with_suffix(".html"), campaign.with_suffix(".xlsx")
    output("report", campaign, "-o", page, "-o", book, "--lang", language, "--force")
    return read(page), load_workbook(book)


def lines(sheet, key):
    return {row[key]: row for row in sheet.iter_rows(values_only=True)}


@pytest.mark.shared
def test_the_score_sheet_is_that_of_the_rating_protocol(tmp_path):
    campaign, examples = tmp_path / "car.campaign", SHARED / "examples"
    output("campaign", "new", campaign, "ivista-ca")
    for trace, case in (("aeb", 60), ("contact", 60), ("smooth", 60), ("over-c1", 80)):
        options = "--rig", examples / "pair.toml", "--case", f"ivista-ca/stationary/{case}"
        output("campaign", "add", campaign, examples / f"stationary-{trace}.csv", *options)
    output("campaign", "void", campaign, 2, "--reason", "cone")
    output("campaign", "enter", campaign, "hud=0.5", "v2x=0", "sun=no")
    page, book = written(campaign)

    # 3 for the better of two passes at 60 km/h, and 0.5 entered. One run at 80 scores nothing yet.
    assert page.headline == "3.50 of 40 points · Not complete"
    table_1 = [8, 10, 3, 4, 7, 3, 2, 0.5, 0.5, 1, 0.25, 0.25, 0.25, 0.25, 40]
    assert [row[3] for row in book["Score"].values if isinstance(row[3], int | float)] == table_1
    totals = page.rows("totals")
    assert totals["Stationary target"][2:] == ["3.00", "8.00", "8.00", "3.00"]
    assert totals["total"][2:5] == ["3.50", "40.00", "39.50"]
    row = page.rows("cases")["ivista-ca/stationary/60"]
    assert row[2:12] == ["60", "0", "-", "1.00", "2.00", "3.00", "3.00", "3.00", "Pass", "1 3*"]
    cases = lines(book["Cases"], 1)
    assert cases["stationary/60"][5:12] == (1, 2, 3, 3, 3, "Pass", "1 3*")
    assert cases["stationary/80"][7:11] == (0, 3, None, "Open") and cases["braking/4"][8] == 1.5

    attempts = lines(book["Attempts"], 0)
    assert [attempts[number][4] for number in (1, 2, 3, 4)] == [0.6, 0, 3, 2]  # expected.json
    assert page.rows("attempts")["2"][5] == attempts[2][5] == "no: void, cone"
    assert page.marks.keys() >= {"open", "unmet", "void", "entered"} and "VOID" in book["Cases"]["A2"].value
    checklist = page.rows("checklist")
    assert [checklist[f"ivista-ca/checklist/{name}"][2] for name in ("sun", "air")] == ["no", "open"]
    assert page.rows("open")["ivista-ca/stationary"][2:] == ["2", "80, 100"]
    assert hashlib.sha256((examples / "stationary-aeb.csv").read_bytes()).hexdigest() in page.text("files")
    again = report(tmp_path, campaign, "--run", 3)
    assert (again.headline, again.marks) == ("Pass, score 3", {})


def test_names_and_notes_stay_text(tmp_path):
    campaign = tmp_path / "=a&b<c>.campaign"
    output("campaign", "new", campaign, LDW, "--name", FORMULA, "--vehicle", RICH)
    output("campaign", "enter", campaign, "tyres=yes", "--note", MARKUP)
    page, book = written(campaign, "zh")
    facts = {name: row[1] for name, row in page.rows("identification").items()}
    assert (facts["campaign"], facts["vehicle"], facts["journal"]) == (FORMULA, RICH, campaign.name)
    assert MARKUP in page.text("checklist") and not page.element.xpath("//script | //img | //r")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {FORMULA, RICH, campaign.name} <= {str(cell.value).strip() for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    with zipfile.ZipFile(campaign.with_suffix(".xlsx")) as archive:
        assert not any(
            b"<f>" in archive.read(name) or b"External" in archive.read(name) for name in archive.namelist()
        )


def test_all_585_cases_are_listed(tmp_path):
    output("campaign", "new", campaign := tmp_path / "truck.campaign", "its-aebs")
    page, book = written(campaign)
    assert len(page.rows("cases")) == 585 == sum(row[3] == "Open" for row in book["Cases"].values)
    assert page.rows("totals")["total"][1:] == ["585", "0", "0", "585"]
    assert sum(int(row[2]) for id, row in page.rows("open").items() if "checklist" not in id) == 585


def test_attempts_follow_the_sheet_and_a_lost_log_is_marked(tmp_path, tmp_path_factory):
    log, campaign = shutil.copy(morning(tmp_path_factory)[0], tmp_path), tmp_path / "van.campaign"
    output("campaign", "new", campaign, "ivista-lss")
    output("campaign", "add", campaign, log)
    page = report(tmp_path, campaign, "--with-runs")
    assert page.part(2).headline == "Fail" and "stays_in_lane" in page.part(2).charts("tolerances")
    assert "rehearsal" in page.part(0).marks and "evidence" not in page.marks
    assert "leave out --rig and --case" in refusal(
        "report", campaign, "--case", LDW, "-o", tmp_path / "a.html"
    )

    (tmp_path / "morning.mcap").unlink()
    assert "Attempts: 1, 2" in report(tmp_path, campaign).marks["evidence"]
    page = report(tmp_path, campaign, "--run", 2)
    assert page.headline == "Not confirmed (stored: Fail)" and "is not there" in page.marks["evidence"]
