import inspect
import subprocess
import sys

import pytest

import dirframe
from dirframe.__main__ import VERBS, main
from tests.helpers import refused


def test_import_and_a_first_call_load_nothing_slow():
    code = (
        "import sys, dirframe;"
        "dirframe.datasets.load('vectorcardiogram').directional.anova('sex_age').summary();"
        "print([m for m in ('matplotlib', 'scipy.stats', 'dask') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"[]"


def test_the_command_prints_the_summary(capsys, cardiograms):
    assert main(["anova", "direction ~ sex_age", "vectorcardiogram"]) == 0
    assert capsys.readouterr().out.strip() == str(
        cardiograms.directional.anova("sex_age").summary()
    )


def test_the_command_reads_files_and_options(capsys, tmp_path):
    (tmp_path / "a.txt").write_text("10 60\n350 50\n5 55\n")
    assert main(["describe", "decinc(d, i)", str(tmp_path / "a.txt"), "--names", "d,i"]) == 0
    assert "alpha95" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words",
    [
        ["anova", "set", "no_such_file.csv"],
        ["anova", "set", "desert_ant"],
        ["anova", "sett", "desert_ants"],
        ["anvoa", "set", "desert_ants"],
        ["lm", "set", "desert_ants", "--method", "x"],
        ["anova", "set", "desert_ants", "--method"],
        ["anova"],
    ],
)
def test_errors_take_one_line(capsys, words):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)


@pytest.mark.parametrize("name", dirframe.datasets.available())
def test_every_data_set_is_documented(name):
    frame, about = dirframe.datasets.load(name), dirframe.datasets.info(name)
    assert frame.direction.isna().any() == (name == "new_york_wind")  # calms
    for word in ("Source:", "Licence:", "Units:", *(f"  {c} " for c in frame if c != "direction")):
        assert word in about


def test_an_unknown_data_set():
    with refused("Did you mean 'desert_ants'"):
        dirframe.datasets.load("desert ants")


def test_public_names_have_examples():
    modules = (dirframe, dirframe.distributions, dirframe.datasets)
    public = [getattr(module, name) for module in modules for name in module.__all__]
    assert [
        each for each in public if not inspect.ismodule(each) and ">>>" not in each.__doc__
    ] == []


@pytest.mark.parametrize("verb", VERBS)
def test_the_accessor_has_the_verbs_keywords(verb, ants):
    own = list(inspect.signature(getattr(ants.directional, verb)).parameters)
    assert own == [
        name for name in inspect.signature(getattr(dirframe, verb)).parameters if name != "data"
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGPIPE")
def test_a_closed_pipe_gives_no_traceback():
    command = [sys.executable, "-m", "dirframe", "describe", "season", "gorleston_wind"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
