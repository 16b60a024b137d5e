import base64
import csv
import html
import io
import re
import shlex
import sys
import zipfile
from datetime import date

import docx
import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle

from kifaru.analyses.risk.policies import policy_risks
from kifaru.analyses.risk.question import RiskQuestion, stated_risk
from kifaru.analyses.what_if.comparison import compare_policies
from kifaru.analyses.what_if.estimates import estimate
from kifaru.analyses.what_if.forecast import forecast
from kifaru.engine import InputError, load_study
from kifaru.engine.command_line import command_line
from kifaru.engine.progress import silent
from kifaru.engine.study.brief import AddedChart
from kifaru.graphics.blocks import Heading
from kifaru.graphics.printing.export import render
from kifaru.report.added_charts import with_chart
from kifaru.report.blocks import Callout, Item
from kifaru.report.compose import compose
from kifaru.report.snapshots import freeze, thaw
from kifaru.report.writers.columns import fitted
from kifaru.report.writers.files import brief_bytes, write_brief, write_charts
from kifaru.report.writers.paging import Group, Space, paginate
from kifaru.resources import bundled_studies

AWKWARD = '=1+1 <b>a</b> & $x^2$ 5% "é"!'
SMALL = """
time = { stop = 1, step = 1 }
stocks.herd = { initial = 100, inflows = ["change"], unit = "rhino" }
flows.change.equation = "boost + luck * exposure"
parameters = { boost.value = 0, luck.value = 0, exposure.value = 1 }
outcomes.size = { equation = "herd", unit = "rhino", better = "higher", decimals = 0 }
outcomes.safe = { equation = "herd > 100", better = "higher" }
uncertainty.main = { vary = { luck = "uniform(-10, 10)" }, runs = 200 }
scenarios.a = { title = "A", set = { boost = 4 } }
scenarios.b = { title = "B", set = { boost = 2 } }
brief.sections = []
"""


def page_one(study):
    """The advice, each item by its heading, and the warnings."""
    blocks = compose(study, "").blocks
    said = {block.heading: block.text for block in blocks if isinstance(block, Item)}
    return said | {block.kind: block.text for block in blocks if isinstance(block, Callout)}


def words(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


@pytest.fixture(scope="module")
def flagship(rhinos):
    brief = {"sections": ["network", "appendix"], "author": "The ecology unit"}
    return compose(rhinos.replace(brief=brief), "kifaru report open-access")


def test_the_advice_follows_a_ranking_that_flips(study_of):
    said = page_one(study_of(SMALL))
    assert said["advice"] == "“A” does best." and said["What it involves"] == "Boost goes from 0 to 4."
    assert "the chance of “Safe” is 70%, against 50% with no change" in said["What to expect"]
    assert "about 104 rhinos (95 to 113), against about 100 (91 to 109)" in said["What to expect"]
    assert "only of what the study treats as uncertain (luck)" in said["How sure"]
    assert page_one(study_of(SMALL.replace("boost = 2", "boost = 6")))["advice"] == "“B” does best."
    for worse in (SMALL.replace("boost = ", "boost = -"), SMALL.replace('"higher", decimals', '"lower", decimals')):
        assert page_one(study_of(worse))["advice"] == "No policy does clearly better than “No change”."


def test_a_tie_and_a_lead_that_doubt_could_undo_are_too_close_to_call(study_of):
    said = page_one(study_of(SMALL.replace("boost = 2", "boost = 4")))
    assert said["advice"] == "Too close to call between “A” and “B”." and "tie in every future" in said["How sure"]
    said = page_one(study_of(SMALL.replace("boost = 2", "boost = 2, exposure = 2")))
    assert said["advice"].startswith("Too close") and "better than “B” on “Size” in 5" in said["How sure"]
    assert re.search(
        r"turns most on “Luck”. If that is above about [12]\.?\d?, choose “B”", said["What would change it"]
    )


def test_a_policy_with_another_horizon_is_not_ranked(study_of):
    study = study_of(SMALL.replace('title = "B",', 'title = "B", stop = 9,').replace("[]", '["comparisons"]'))
    ranked, *_, every = compose(study, "").tables
    assert [row[0] for row in ranked.texts()[1:]] == ["A", "No change"] and every.texts()[-1][0] == "B (to year 9)"


def test_nothing_is_advised_without_a_direction_or_a_ranking(study_of, rhinos):
    assert page_one(study_of(SMALL.replace(', better = "higher"', "")))["advice"].startswith("Nothing is advised")
    said = page_one(rhinos.replace(time=rhinos.time.replace(stop=2030), brief={"sections": []}))
    assert said["advice"].startswith("Nothing is advised") and "needs the time 2050" in said["Why"]


def test_the_advised_combination_has_its_cost_and_the_counts_are_given(study_of):
    money = """
        scenarios.c = { title = "C", description = "Build a fence.", policy.fence = 3, price.once = 300 }
        decision = { utility = "size", budget = 500, currency = "KES" }
        data.herd.points = [[-10, 120], [-1, 97], [0, 100]]
    """
    text = SMALL.replace("boost + luck", "boost + fence + luck").replace("boost.value", "fence.value = 0, boost.value")
    text = text.replace("boost = 4 }", "boost = 4 }, price.once = 900").replace("= 2 }", "= 2 }, price.once = 100")
    said = page_one(study_of(text + money))
    assert said["advice"] == "Recommended: B + C." and said["What it involves"].endswith("2. Build a fence.")
    assert "about KES 400 in all" in said["Cost"] and "gains 5 rhinos on average, at about KES 80 each" in said["Cost"]
    assert said["Where things stand"] == "Herd: 100 in year 0, down from 120 in year -10."


def test_the_usual_brief_is_short_and_says_each_caution_once(rhinos):
    document = compose(rhinos, "")
    pages = words(brief_bytes(document, "pdf")[0])
    assert len(pages) <= 4 and "Recommended: Enforcement." in pages[0] and rhinos.cautions[0] in pages[0]
    assert " ".join(pages).count(rhinos.cautions[0]) == 1 and "Not all is better" in pages[0]
    assert not re.search(r"\b(0|100)(\.0)?%", document.text)
    assert brief_bytes(document, "pdf")[0] is brief_bytes(document, "pdf")[0]


def test_one_quantity_has_one_value_even_where_a_policy_holds_an_uncertain_one(study_of):
    text = SMALL.replace("boost = 2", "exposure = 3").replace(
        "vary = { luck", 'vary = { exposure = "uniform(0, 2)", luck'
    )
    ranked, *_, every = compose(study_of(text.replace("[]", '["comparisons"]')), "").tables
    medians = [
        dict(zip(t.numbers.columns[0], t.numbers.columns[t.numbers.headers.index(h)], strict=True))
        for t, h in ((ranked, "Size (rhinos), median"), (every, "Size (rhino), median"))
    ]
    assert medians[0] == medians[1] and len(set(medians[0].values())) == 3


@pytest.mark.parametrize("seed", range(6))
def test_paging_loses_nothing_and_leaves_no_page_half_empty(seed):
    random, style = np.random.default_rng(seed), ParagraphStyle("")
    groups = []
    for _ in range(25):
        usual, text = random.uniform(150, 380), platypus.Paragraph("word " * random.integers(5, 300), style)
        heading = [platypus.Paragraph("Heading", style)] * (random.random() < 0.4)
        figure = random.random() < 0.4
        groups.append(
            Group([*heading, Space(usual, 0.7 * usual, 1.5 * usual) if figure else text], bool(heading), not figure)
        )
    pages = paginate(groups, 480, 730)
    assert all(365 < page.used() <= 730.001 for page in pages[:-1])
    assert all(getattr(page.flowables[-1], "text", "") != "Heading" for page in pages)
    spaces = [[one for part in parts for one in part.flowables if isinstance(one, Space)] for parts in (groups, pages)]
    assert spaces[0] == spaces[1]


def test_pdf(flagship, tmp_path):
    assert [warning[:27] for warning in write_brief(flagship, tmp_path / "brief.pdf")] == [
        "The model follows the years"
    ]
    file, said = PdfReader(tmp_path / "brief.pdf"), words((tmp_path / "brief.pdf").read_bytes())
    assert all(part in said[0] for part in (f"{date.today().year} · The ecology unit", "Figure 1.", "Read with care"))
    assert all(f"Page {number}" in said[number - 1] and not page.images for number, page in enumerate(file.pages, 1))
    assert "29% 29.2% calibrated" in " ".join(said) and file.metadata.author == "The ecology unit"
    fonts = [font.get_object() for font in file.pages[0]["/Resources"]["/Font"].values()]
    assert fonts and all("/FontFile2" in font["/FontDescriptor"] for font in fonts)
    assert float(file.pages[0].mediabox.width) == pytest.approx(595.28)


def test_word(flagship, tmp_path):
    write_brief(flagship, tmp_path / "brief.docx")
    file = docx.Document(tmp_path / "brief.docx")
    assert [cell.text for cell in file.tables[0].rows[1].cells][:3] == ["Enforcement", "1", "under 1%"]
    assert [p.text for p in file.paragraphs if p.style.name == "Advice"] == ["Recommended: Enforcement."]
    assert [p.text for p in file.paragraphs if p.style.name == "Heading 1"] == ["The Bayesian network", "Appendix"]
    assert any(p.style.name == "Caption" and p.text.startswith("Figure 2.") for p in file.paragraphs)
    assert len(file.inline_shapes) >= 3 and all(shape._inline.docPr.get("descr") for shape in file.inline_shapes)


def test_html_needs_nothing_else(flagship, tmp_path):
    write_brief(flagship, tmp_path / "brief.html")
    page = (tmp_path / "brief.html").read_text("utf-8")
    assert re.search(r"<td>Enforcement</td><td[^>]*>1</td><td[^>]*>under 1%</td>", page)
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}


def test_workbook(flagship, tmp_path):
    write_brief(flagship, tmp_path / "brief.xlsx")
    book = openpyxl.load_workbook(tmp_path / "brief.xlsx")
    assert [cell.value for cell in book["Policies ranked"][2]][:3] == ["Enforcement", 1, 1]
    assert book["Crookes' network"]["B3"].value == pytest.approx(0.22, abs=0.005)
    assert len(book["Figure 1"]._charts) == 1
    assert len(book.sheetnames) == len(flagship.tables) + len(flagship.figures) + 1


def test_the_workbook_keeps_the_tables_of_the_annex(kifaru, tmp_path):
    (tmp_path / "herd.toml").write_text(SMALL.replace("brief.sections = []", ""))
    assert kifaru("report", tmp_path / "herd.toml", "-o", tmp_path / "brief.xlsx").code == 0
    sheets = set(openpyxl.load_workbook(tmp_path / "brief.xlsx").sheetnames)
    assert {"Policies ranked", "Settings", "All outcomes", "Outcomes", "Equations", "Parameters"} <= sheets


def test_text_stays_text_in_every_format(study_of, tmp_path):
    study = study_of(SMALL)
    study = study.with_entry("scenarios", "a", study.scenarios["a"].replace(title=AWKWARD))
    document = compose(
        study.replace(brief={"title": AWKWARD, "remarks": f"{AWKWARD}\x01", "sections": [], "paper": "letter"}), ""
    )
    for kind in ("pdf", "docx", "html", "xlsx"):
        write_brief(document, tmp_path / f"brief.{kind}")
    page = PdfReader(tmp_path / "brief.pdf").pages[0]
    assert " ".join(page.extract_text().split()).count(AWKWARD) >= 5 and float(page.mediabox.width) == 612
    word = docx.Document(tmp_path / "brief.docx")
    assert word.paragraphs[0].text == word.tables[0].cell(1, 0).text == AWKWARD
    web = (tmp_path / "brief.html").read_text("utf-8")
    assert "<b>" not in web and f"<h1>{html.escape(AWKWARD)}</h1>" in web
    assert AWKWARD in html.unescape(base64.b64decode(re.search(r'base64,([^"]*)', web)[1]).decode())
    cell = openpyxl.load_workbook(tmp_path / "brief.xlsx")["Policies ranked"]["A2"]
    assert (cell.value, cell.data_type) == (AWKWARD, "s")
    with zipfile.ZipFile(tmp_path / "brief.xlsx") as archive:
        assert "1+1" not in "".join(re.findall(r"<c:f>(.*?)</c:f>", archive.read("xl/charts/chart1.xml").decode()))


def test_a_missing_character_is_reported(study_of, tmp_path):
    document = compose(study_of(SMALL).replace(title="Rhino \U0010fffd"), "")
    assert "\U0010fffd" in " ".join(write_brief(document, tmp_path / "brief.pdf"))


def test_all_charts(study_of, tmp_path):
    write_charts(compose(study_of(SMALL), ""), tmp_path / "new" / "charts")
    [row] = csv.DictReader((tmp_path / "new/charts/captions.csv").read_text("utf-8-sig").splitlines())
    assert {file.suffix for file in (tmp_path / "new/charts").glob(f"{row['File']}.*")} == {
        ".png",
        ".svg",
        ".pdf",
        ".csv",
    }
    assert row["Caption"].startswith("Figure 1.")


def test_the_command_in_the_appendix_gives_the_same_numbers(kifaru, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my herd.toml").write_text(SMALL)
    options = ["--set", "exposure=3", "--policy", "boost=9", "--seed", "5", "--sections", "uncertainty,appendix"]
    assert kifaru("report", tmp_path / "my herd.toml", *options, "-o", "brief.html").code == 0
    first = (tmp_path / "brief.html").read_text("utf-8")
    assert "about 110 rhinos (82 to 140)" in first and "Exposure = 3" in first and "seed 5" in first
    (tmp_path / "brief.html").unlink()
    assert kifaru(*shlex.split(html.unescape(re.search(r'class="code">(.*?)</p>', first)[1]))[1:]).code == 0
    assert (tmp_path / "brief.html").read_text("utf-8") == first


def test_a_snapshot_draws_the_same_and_a_damaged_one_is_refused(flagship, study_of):
    for figure in flagship.figures[:2]:
        assert render(thaw(freeze(figure.picture)), "svg") == render(figure.picture, "svg")
    with pytest.raises(InputError, match="damaged"):
        thaw('{"Popen": {"args": "x"}}')
    study = study_of(SMALL)
    study = with_chart(study, flagship.figures[0].picture, None, study.case())
    broken = study.brief.replace(charts=[*study.brief.charts, AddedChart(title="Old", snapshot="[")])
    document = compose(study.replace(brief=broken), "")
    assert "has not been worked out again" in document.figures[-1].caption and "damaged" in document.warnings[-1]


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_has_a_whole_brief(name):
    study = load_study(name)
    document = compose(study.replace(brief=study.brief.replace(annex=True)), "")
    assert not [warning for warning in document.warnings if "could not be worked out" in warning]
    assert {"Annex. The model", "Annex. Validation", "Appendix"} <= {
        block.text for block in document.blocks if isinstance(block, Heading)
    }


def test_an_imported_model_with_no_scenarios(kifaru, tmp_path):
    (tmp_path / "tea.xmile").write_text(
        '<xmile version="1.0" xmlns="http://docs.oasis-open.org/xmile/ns/XMILE/v1.0"><sim_specs><start>0</start>'
        "<stop>2</stop><dt>1</dt></sim_specs><model><variables><stock name='heat'><eqn>80</eqn><outflow>loss</outflow>"
        "</stock><flow name='loss'><eqn>heat * rate</eqn></flow><aux name='rate'><eqn>0.5</eqn></aux>"
        "</variables></model></xmile>"
    )
    assert kifaru("report", tmp_path / "tea.xmile", "-o", tmp_path / "tea.pdf").code == 0
    assert "“Heat at time 2” is 20." in PdfReader(tmp_path / "tea.pdf").pages[0].extract_text()


def test_another_assumption_is_not_ranked_as_a_policy():
    document = compose(load_study("serengeti").replace(brief={"sections": []}), "")
    ranked = document.tables[0].numbers.columns[0]
    assert (
        sorted(title[0] for title in ranked) == list("ABCDEFGN") and "G: all three" in document.figures[0].picture.title
    )


def test_a_new_count_does_not_silently_move_the_year_that_it_is_set_against(study_of):
    def stands(first):
        return page_one(study_of(f"{SMALL}data.herd.points = {[[t, 100 - t] for t in range(first, 1)]}"))[
            "Where things stand"
        ]

    assert stands(-11).endswith("down from 111 in year -11.")
    assert stands(-20).endswith("down from 110 in year -10, 10 years before.")


def test_page_one_points_to_a_better_study(study_of):
    assert "(south-africa-outlook)" in page_one(study_of(f'see_also = "south-africa-outlook"{SMALL}'))["warning"]


def test_the_brief_has_the_colours_of_the_risk_page_and_the_figures_of_what_if(study_of):
    study = study_of(SMALL.replace("boost = 2", "boost = 9") + 'risk = { of = "herd", below = 95 }')
    comparison = compare_policies(study, None, silent)
    assert comparison.colours == policy_risks(RiskQuestion(study, stated_risk(study)), study.case()).colours
    on_screen = forecast(study, study.case("b"), resting=True)
    assert estimate(on_screen, "size").runs.tolist() == estimate(comparison.forecast("b"), "size").runs.tolist()


def test_a_brief_describes_the_uncertainty_that_its_decision_draws_from(study_of):
    wide = 'uncertainty.wide = { description = "Far apart.", vary = { luck = "uniform(-50, 50)" } }\n'
    sections = SMALL.replace("sections = []", 'sections = ["uncertainty", "basis", "appendix"]')
    text = compose(study_of(sections + wide + 'decision.uncertainty = "wide"'), "").text
    assert "Varied between runs: Luck uniform(-50, 50)." in text and text.count("Far apart.") == 2


def test_the_risk_section_draws_from_the_decisions_uncertainty(study_of):
    more = 'uncertainty.wide.vary.luck = "uniform(-50, 50)"\ndecision.uncertainty = "wide"\n'
    study = study_of(SMALL.replace("sections = []", 'sections = ["risk"]') + more + "risk.below = 80")
    assert "falling below 80 by 1 is 30%" in compose(study, "").text.replace("time ", "").replace("year ", "")


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        ([35, 41, 47, 53, 58, 53, 52, 49, 44], "down from a peak of 58 in year -4, but up from 35 in year -8."),
        ([90, 60, 40, 50, 60], "up from a low of 40 in year -2, but down from 90 in year -4."),
        ([35, 41, 47, 53, 58, 63, 40], "down from a peak of 63 in year -1, but up from 35 in year -6."),
        ([50, 70, 44], "down from a peak of 70 in year -1, and down from 50 in year -2."),
        ([35, 45, 58, 56], "up from 35 in year -3."),
        ([50, 58, 46, 57, 45, 56, 51], "up from 50 in year -6."),
    ],
)
def test_a_clear_turn_in_the_counts_is_said(study_of, counts, said):
    points = [[year, count] for year, count in enumerate(counts, 1 - len(counts))]
    stands = page_one(study_of(f"{SMALL}data.herd.points = {points}"))["Where things stand"]
    assert stands == f"Herd: {counts[-1]} in year 0, {said}"


PRICED = (
    re.sub(r"parameters = .*", "", SMALL)
    + """
parameters.boost.value = 0
parameters.luck.value = 0
parameters.exposure.value = 1
parameters.wage = { value = 210000, unit = "ZAR/(ranger*year)" }
parameters.horn = { value = 7, unit = "ZAR/kg" }
parameters.crew = { value = 2, unit = "ranger" }
scenarios.c = { title = "C", policy.boost = 9, price = { once = 350000, yearly = "wage * crew" } }
decision = { utility = "size", currency = "ZAR" }
"""
)


def test_the_short_brief_lists_the_prices_that_its_costs_rest_on(study_of):
    said = page_one(study_of(PRICED.replace("brief.sections = []", "")))
    assert said["Prices"] == "Wage: ZAR 210,000 per ranger per year. “C”: ZAR 350,000 once."
    assert "Prices" not in page_one(study_of(SMALL.replace("brief.sections = []", "")))


def test_a_command_is_quoted_for_any_shell(monkeypatch):
    usual, awkward = ["réserve-étosha.toml", "my herd.toml", "", "Zoé's", "a&b"], ['5" $x!', "C:\\a b\\"]
    for platform in ("linux", "win32"):
        monkeypatch.setattr(sys, "platform", platform)
        assert command_line(usual) == '''réserve-étosha.toml "my herd.toml" "" "Zoé's" "a&b"'''
    assert command_line(awkward) == r'"5"" $x!" "C:\a b\\"'
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(command_line(usual + awkward)) == usual + awkward


@pytest.mark.parametrize(("boost", "worth"), [(2, True), (-2, False)])
def test_a_survey_worth_less_than_one_animal_has_a_sentence_and_no_chart(study_of, boost, worth):
    # Knowing the luck is worth (6 + boost)² / 40 rhinos: 1.6 or 0.4.
    text = SMALL.replace("boost = 2", f"boost = {boost}, exposure = 2").replace("[]", '["decision"]')
    document = compose(study_of(text), "")
    assert ("No survey is worth waiting for" in document.text) != worth
    assert any("learning each value" in figure.caption for figure in document.figures) == worth


def test_a_sum_stays_on_one_line_with_its_currency():
    [(rows, _)] = fitted([["Policy", "Cost"], ["Plan 2", "ZAR 600,000"], ["B", "KSh 1.2 million"]], 100)
    assert rows[1:] == [["Plan 2", "ZAR\u00a0600,000"], ["B", "KSh\u00a01.2\u00a0million"]]


def test_in_word_the_chart_shrinks_to_stay_on_page_one(study_of):
    def height(lines):
        document = compose(study_of(SMALL).replace(brief={"remarks": "A line.\n" * lines, "sections": ["basis"]}), "")
        return docx.Document(io.BytesIO(brief_bytes(document, "docx")[0])).inline_shapes[0].height.pt

    assert 135 <= height(30) < height(1) - 20


def test_a_full_page_one_is_set_smaller_and_keeps_its_chart(study_of):
    document = compose(study_of(SMALL).replace(brief={"remarks": "A line.\n" * 30, "sections": ["basis"]}), "")
    assert "Figure 1." in words(brief_bytes(document, "pdf")[0])[0]


def test_a_price_that_no_policy_pays_is_not_listed(study_of):
    text = PRICED.replace("brief.sections = []", "").replace('"wage * crew"', '"wage * crew + horn * (exposure - 1)"')
    assert page_one(study_of(text))["Prices"].startswith("Wage: ZAR 210,000 per ranger per year. “C”")
    assert "Horn: ZAR 7" in page_one(study_of(text.replace("horn * (exposure - 1)", "horn * boost")))["Prices"]


def test_a_long_command_follows_each_promise_of_it(study_of):
    command = "kifaru report STUDY.toml -o brief.pdf   (once the study has been saved as STUDY.toml)"
    document = compose(study_of(SMALL.replace("[]", '["basis", "appendix"]')), command)
    assert [getattr(block, "text", "") for block in document.blocks].count(command) == 2


def test_a_caution_is_kept_once(study_of):
    study = study_of(f'cautions = ["A.", "B.", "A."]\n{SMALL}')
    assert study.cautions == study.replace(cautions=("A.", *study.cautions)).cautions == ("A.", "B.")
