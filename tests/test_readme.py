import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language, text=README):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_example_prints_what_the_readme_shows(capsys):
    exec(blocks("python")[0], {})
    assert capsys.readouterr().out == blocks("text")[0]


def test_a_spreadsheet_gives_a_test_a_table_and_a_figure(capsys, tmp_path, monkeypatch, lavas):
    monkeypatch.chdir(tmp_path)
    sites = lavas.query("polarity == 'normal'").assign(site=lambda each: each.index % 3)
    sites[["site", "dec", "inc"]].to_excel("sites.xlsx", index=False)
    exec(blocks("python")[1], {})
    assert "Pairwise comparisons" in capsys.readouterr().out
    assert (tmp_path / "sites.pdf").stat().st_size > 1000


@pytest.mark.parametrize("link", re.findall(r"\]\((docs/[^)]+)\)", README))
def test_links_lead_somewhere(link):
    page, _, section = link.partition("#")
    assert (ROOT / page).exists()
    if section:
        headings = re.findall(r"^#+ (.+)", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE)
        assert section in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
