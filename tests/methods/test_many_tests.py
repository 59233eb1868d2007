"""Many strata at once give what each gives alone."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.methods.base import Test
from dirframe.resampling import progress
from dirframe.sample import strata
from tests.helpers import fisher_groups, refused
from tests.verbs.test_contract import seeded

pytestmark = pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
CALLS = [
    *(("anova", {"pvalue": how}) for how in ("auto", "f", "chi2", "adjusted_f")),
    ("anova", {"covariance": "isotropic", "pvalue": "f"}),
    ("anova", {"weights": "w"}),
    ("anova", {"method": "watson_williams", "counts": "n", "adjust": "holm"}),
    ("anova", {"method": "watson_v", "pvalue": "chi2"}),
    ("anova", {"method": "watson_v", "kappa": 20}),
    ("anova", {"method": "mcfadden_lowes"}),
    ("anova", {"method": "debiche_watson", "kappa": "equal"}),
    ("anova", {"method": "watson_axial"}),
    ("anova", {"method": "watson_axial", "kappa": "equal"}),
    ("uniformity", {}),
    ("uniformity", {"method": "bingham", "weights": "w"}),
    ("uniformity", {"method": "rayleigh", "counts": "n"}),
    ("uniformity", {"method": "hotelling", "weights": "w"}),
    ("mean_test", {}),
]


def untidy(rng, q, axial):
    """Strata of two or three groups, large and small, skewed, some rounded, a few degenerate."""
    parts = []
    for s in range(20):
        g = rng.integers(0, rng.integers(2, 4), rng.choice([3, 12, 70, 150]))
        x = np.eye(q)[0] + rng.choice([1e-5, 0.2, 2]) * (rng.gamma(4, 0.5, (len(g), q)) - 2)
        x = (2 * x / np.linalg.norm(x, axis=1, keepdims=True)).round() if s % 5 == 0 else x
        parts.append(pd.DataFrame({"direction": dirframe.vector(x, axial=axial), "g": g, "s": s}))
    frame = pd.concat(parts, ignore_index=True).sample(frac=1, random_state=0)
    frame = frame.assign(w=rng.uniform(0.5, 2, len(frame)), n=rng.integers(0, 3, len(frame)))
    return frame.assign(direction=frame.direction.mask(rng.random(len(frame)) < 0.01))


def both_ways(call, monkeypatch):
    found = []
    for least in (2, 10**9):
        monkeypatch.setattr(strata, "MANY_STRATA", least)
        monkeypatch.setattr("dirframe.formula.frames.MANY_STRATA", least)
        try:
            found.append(call())
        except dirframe.DirframeError as error:
            found.append(str(error))
    return found


@pytest.mark.parametrize(("verb", "options"), CALLS, ids=str)
def test_a_batch_gives_the_figures_and_notes_of_a_loop(verb, options, monkeypatch):
    rng = seeded(verb, options)
    for q, axial in ((2, False), (3, False), (int(rng.integers(2, 4)), True)):
        frame, more = untidy(rng, q, axial), {"errors": "coerce", "n_resamples": 9, **options}
        more |= {"mean": np.eye(q)[0]} if verb == "mean_test" else {}
        formula, by = ("g", "s") if verb == "anova" else ("s", None) if axial else ("1", "s")
        batch, loop = both_ways(
            lambda: getattr(dirframe, verb)(formula, frame, by=by, **more),  # noqa: B023
            monkeypatch,
        )
        if isinstance(loop, str):
            assert batch == loop
        else:
            pd.testing.assert_frame_equal(batch.table, loop.table, rtol=1e-7)
            assert batch.notes == loop.notes


@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, False), (3, True)])
@pytest.mark.parametrize("formula", ["1", "g"])
def test_describe_likewise(q, axial, formula, monkeypatch):
    frame = untidy(seeded(q, axial), q, axial)

    def described():
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = dirframe.describe(formula, frame, by="s", weights="w", more="shape")
        return table, [str(each.message) for each in caught]

    (batch, said), (loop, expected) = both_ways(described, monkeypatch)
    pd.testing.assert_frame_equal(batch, loop, rtol=1e-6)
    assert said == expected


@pytest.fixture
def neurons():
    frame = fisher_groups((600, 600), q=2)
    return frame.assign(neuron=frame.index % 30)


def test_a_result_is_built_when_asked_for_from_the_data_as_they_were(neurons, monkeypatch):
    expected, fits, fit = neurons.query("neuron == 7").directional.anova("group"), [], Test._fit
    monkeypatch.setattr(Test, "_fit", lambda *given: fits.append(1) or fit(*given))
    result = neurons.directional.anova("group", by="neuron", adjust="holm")
    assert len(result.table) == 30 and len(fits) == 1
    neurons.direction.array._vectors[:] = np.nan
    assert result[7].pvalue == pytest.approx(expected.pvalue) and len(fits) == 2
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize(
    ("verb", "formula"),
    [("anova", "group"), ("pairwise", "group"), ("concentration", "group"), ("mean_test", "group")],
)
def test_a_stratum_that_fails_gets_a_reason(neurons, verb, formula):
    frame = neurons.query("neuron < 4 and (neuron != 1 or index in (1, 601))")
    options = {"by": "neuron", "n_resamples": 99} | (
        {"mean": (1, 0)} if verb == "mean_test" else {}
    )
    with refused("In neuron 1"):
        getattr(dirframe, verb)(formula, frame, **options)
    result = getattr(dirframe, verb)(formula, frame, errors="coerce", **options)
    table = pickle.loads(pickle.dumps(result)).table
    assert table.index.get_level_values(0).is_monotonic_increasing
    assert table.pvalue.isna().equals(table.reason.notna()) and table.pvalue.isna().sum() == 1
    assert "could not be tested" in str(result) and result.plot("pvalues").has_data()
    with refused("could not be tested"):
        result[table.reason.dropna().index[0]]


def test_coerce_hides_no_fault_of_the_call(neurons):
    with refused("Unknown option"):
        neurons.directional.anova("group", by="neuron", errors="coerce", kapa=3)
    with refused("Add by="):
        neurons.directional.anova("group", errors="coerce")


@pytest.mark.parametrize("verb", ["anova", "pairwise", "homogeneity"])
def test_threads_change_nothing(verb):
    frame = fisher_groups((8, 9, 10))
    one, two = (
        getattr(dirframe, verb)("group", frame, n_jobs=n, n_resamples=5000) for n in (None, 2)
    )
    assert one.table.equals(two.table)


@pytest.mark.simulation
def test_workers_on_strata_change_nothing(neurons):
    options = {"by": "neuron", "pvalue": "reflection", "n_resamples": 99}
    one, two = (neurons.directional.anova("group", n_jobs=n, **options) for n in (None, 2))
    assert one.table.equals(two.table)


def test_a_call_shows_one_bar(neurons, monkeypatch):
    import tqdm

    bars, make = [], tqdm.tqdm
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(tqdm, "tqdm", lambda **given: bars.append(1) or make(**given))
    few = neurons.query("neuron < 3")
    few.directional.pairwise("group", by="neuron", pvalue="permutation", n_resamples=5000)
    assert len(bars) == 1


def test_a_thousand_groups_take_few_reflections():
    frame = fisher_groups((5,) * 1000, q=2, shift=1e-4)
    brief = frame.directional.anova("group")
    assert (brief.pvalue_method, brief.n_resamples) == ("brief_reflection", 399)
    same = frame.directional.anova("group", pvalue="adjusted_reflection", n_resamples=399)
    assert brief.pvalue == same.pvalue > 0.01
    assert fisher_groups((5,) * 1000, q=2, shift=2e-4).directional.anova("group").pvalue < 1e-4


@pytest.mark.parametrize("kappa", [5, 1e12])
def test_many_rows_lose_no_accuracy(kappa):
    frame = fisher_groups((40, 50), kappa=kappa, shift=0.1 / kappa**0.5).assign(n=1000)
    counted = frame.directional.describe("group", counts="n")
    few = frame.directional.describe("group")
    assert counted.sd.tolist() == pytest.approx(few.sd.tolist(), rel=1e-9)
    ratio = (counted.cone / few.cone * 1000**0.5).tolist()
    assert ratio == pytest.approx([0.96, 0.96], abs=0.03)
