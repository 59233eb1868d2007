import pickle
import subprocess
import sys
import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config

import dirframe
from tests.helpers import fisher_groups, refused

pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Client(local) as client:
        yield client


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """Sorted by group, so that no partition holds them all; one partition is all missing."""
    frame = fisher_groups((300, 400, 500), kappa=[20, 50, 1e6], shift=0.01)
    frame = frame.assign(half=np.arange(1200) % 2, n=np.arange(1200) % 3)
    frame.loc[390:610, "direction"] = None
    frame = frame.join(frame.directional.expand()[["x", "y", "z"]])
    folder = tmp_path_factory.mktemp("parts")
    for i in range(6):
        frame.iloc[200 * i : 200 * (i + 1)].to_parquet(folder / f"{i}.parquet")
    return frame, dd.read_parquet(folder)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("group", {}),
        ("group", {"method": "watson_williams", "counts": "n"}),
        ("group", {"method": "pseudo_fvml", "by": "half"}),
        ("vector(x, y, axial=True) ~ group", {"method": "watson_v"}),
        ("vector(x, y, z, axial=True) ~ group:half", {"method": "watson_axial"}),
    ],
)
def test_partitioned_parquet_gives_the_numbers_of_pandas(cluster, frames, formula, options):
    expected, found = (each.directional.anova(formula, **options) for each in frames)
    pd.testing.assert_frame_equal(found.table, expected.table, rtol=1e-7)
    assert found.n_dropped == expected.n_dropped > 0


def test_describe_and_the_other_tests_of_sums(cluster, frames):
    with pytest.warns(dirframe.DirframeWarning, match="Dropped 221 rows"):
        expected, found = (each.directional.describe("group") for each in frames)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-7)
    for verb, options in [
        ("uniformity", {}),
        ("concentration", {"method": "bartlett"}),
        ("mean_test", {"mean": (1, 0.4, 0)}),
    ]:
        expected, found = (getattr(dirframe, verb)("group", each, **options) for each in frames)
        pd.testing.assert_frame_equal(found.table, expected.table, rtol=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.anova("group", pvalue="permutation"),
        lambda d: d.anova("group", method="rank"),
        lambda d: d.anova("group + half"),
        lambda d: d.homogeneity("group"),
        lambda d: d.plot("group"),
    ],
)
def test_methods_that_need_rows_say_so(cluster, frames, call):
    with refused("needs the rows themselves"):
        call(frames[1].directional)


RESPONSES = ["bearing(dec)", "decinc(dec, inc)", "lineation(dec, inc)", "bearing(dec, axial=True)"]


def birds(seed=0, gaps=False, balanced=False):
    """24 birds in three flocks, in no order. Each has both seasons; two have two of `stray`."""
    rng = np.random.default_rng(seed)
    bird = np.repeat(np.arange(24), rng.integers(6, 12, 24))
    size = len(bird)
    frame = pd.DataFrame(
        {
            "bird": bird,
            "flock": np.array(["b", "a", "c"])[bird % 3],
            "sex": np.array(["f", "m"])[bird % 2],
            "year": bird // 12,
            "season": np.array(["spring", "autumn"])[np.arange(size) % 2],
            "trip": rng.integers(0, 3, size),
            "stamp": pd.Timestamp("2020-01-01") + pd.to_timedelta(bird * 24 + bird % 5, "h"),
            "dec": rng.normal(40, 12, 24)[bird] + rng.normal(0, 10, size),
            "inc": rng.normal(35, 8, 24)[bird] + rng.normal(0, 6, size),
            "n": rng.integers(0, 4, size).astype(float),
            "w": rng.uniform(0.2, 3, size) * (rng.random(size) > 0.1),
            "mass": 1.0 + bird,
        }
    )
    frame["stray"] = frame.flock.mask((bird % 12 == 1) & (frame.season == "spring"), "c")
    if gaps:
        for name in ("dec", "flock", "bird", "year", "n", "w"):
            frame[name] = frame[name].mask(rng.random(size) < 0.03)
    if balanced:
        pair = frame.dropna().iloc[[0, 0]].assign(bird=99, dec=[10, 190], inc=0, n=1, w=1)
        frame = pd.concat([frame, pair])
    return frame.sample(frac=1, random_state=seed).reset_index(drop=True)


def in_parts(frame, cuts=(0, 3, 3, 90)):
    """Partitions that start at these rows; one is empty."""
    ends = [*cuts[1:], None]
    parts = [dask.delayed(frame.iloc[a:b]) for a, b in zip(cuts, ends, strict=True)]
    return dd.from_delayed(parts, meta=frame.iloc[:0])


def outcome(verb, formula, frame, options):
    """The table and all the words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dirframe.DirframeWarning)
        try:
            found = getattr(dirframe, verb)(formula, frame, **options)
        except dirframe.DirframeError as error:
            return pd.DataFrame(), str(error)
    if isinstance(found, pd.DataFrame):
        said = [str(w.message) for w in caught if w.category is dirframe.DirframeWarning]
        return found.directional.expand(), said
    found = pickle.loads(pickle.dumps(found))
    return found.table, (found.notes, found.n_dropped, str(found.summary()))


def assert_same(verb, formula, frame, parts=None, scheduler="sync", **options):
    table, words = outcome(verb, formula, frame, options)
    with dask.config.set(scheduler=scheduler):
        found = outcome(verb, formula, in_parts(frame) if parts is None else parts, options)
    assert found[1] == words
    pd.testing.assert_frame_equal(found[0], table, rtol=1e-6)
    return table


FEW = {"n_resamples": 39}
NESTED = ["flock | bird", "flock + (1 | bird/trip)", "flock | stamp.dt.date", "stray | bird"]
CALLS = [
    ("anova", [*NESTED, "flock * sex | bird", "season + (1 | bird/trip)"], FEW),
    ("anova", ["flock", "flock:sex"], {"pvalue": "f"}),
    ("compare", NESTED[:2], FEW),
    ("pairwise", NESTED[:3], FEW),
    ("pairwise", ["sex"], {"pvalue": "f"}),
    ("describe", [*NESTED, "flock", "season | bird", "1 | sex/bird/trip"], {}),
    ("means", [*NESTED, "flock + sex", "1", "season | sex:bird"], {}),
    ("concentration", [*NESTED, "season | bird"], FEW),
    ("uniformity", [*NESTED, "sex"], {"pvalue": "asymptotic"}),
    ("mean_test", [*NESTED, "sex"], {"pvalue": "f"}),
    ("symmetry", ["sex | bird", "1 | bird/trip"], {}),
]


@pytest.mark.parametrize("seed", range(2 * len(CALLS)))
def test_crossed_options_give_the_numbers_and_notes_of_pandas(seed):
    rng = np.random.default_rng(seed)
    verb, sides, options = CALLS[seed % len(CALLS)]
    response, chance = rng.choice(RESPONSES), rng.random(5) < 0.5
    keywords = [("by", "year"), ("counts", "n"), ("weights", rng.choice(["w", "w", "mass"]))]
    options = options | {k: str(v) for (k, v), on in zip(keywords, chance[:3], strict=True) if on}
    if verb == "mean_test":
        options["mean"] = (40, 35) if "inc" in response else 40
    assert_same(verb, f"{response} ~ {rng.choice(sides)}", birds(seed, *chance[3:]), **options)


def test_units_and_weights_on_a_cluster(cluster):
    frame = birds(gaps=True, balanced=True)
    parts = in_parts(frame, range(0, 200, 20))  # enough for a tree of two levels
    assert len(assert_same("anova", "flock | bird", frame, parts, cluster, weights="w", **FEW))
    assert len(assert_same("describe", "flock", frame, None, cluster, weights="w"))


def test_joint_pairs_need_only_sums():
    frame = birds()
    with dask.config.set(scheduler="sync"):
        found = dirframe.pairwise("bearing(dec) ~ flock", in_parts(frame)).table
    table = dirframe.pairwise("bearing(dec) ~ flock", frame).table
    assert set(found.pvalue_method) == {"normal"} and np.allclose(found.statistic, table.statistic)
    assert np.allclose(found.pvalue, table.pvalue, atol=0.05)


def test_reversal_test_of_units():
    frame = birds()
    turned = frame.sex == "m"
    frame = frame.assign(dec=frame.dec + 180 * turned, inc=frame.inc.mask(turned, -frame.inc))
    assert len(assert_same("reversal_test", "sex | bird", frame, weights="w", **FEW))


def test_the_paired_test_runs_on_one_row_a_cell():
    frame = birds().drop_duplicates(["bird", "season"])
    table = assert_same("anova", "season | bird", frame, weights="w", **FEW)
    assert len(table)


def test_balanced_rows_that_could_change_the_pairing_are_refused():
    with dask.config.set(scheduler="sync"), refused("balance exactly needs the rows"):
        dirframe.pairwise("stray | bird", in_parts(birds(balanced=True)))


def test_notes_that_look_at_every_row():
    frame = birds().eval("dec = dec / 57.3")
    assert_same("describe", "bearing(dec) ~ flock | bird", frame, weights="mass")
    frame.loc[150, "dec"] = 50
    frame.loc[frame.flock == "c", "dec"] = np.nan
    assert_same("describe", "bearing(dec) ~ flock", frame)


def test_balanced_subunits_are_not_counted_outside_the_strata():
    options = {"by": "year"}
    said = outcome("describe", "bearing(dec) ~ 1 | bird/trip", birds(balanced=True), options)[1]
    assert "balance exactly" in said[0] and "outside" not in said[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.directional.anova("season | bird"),
        lambda d: d.directional.pairwise("season | bird", method="watson_v"),
        lambda d: d.directional.pairwise("lineation(dec, inc) ~ stray | bird"),
        lambda d: d.directional.anova("season * sex | bird"),
        lambda d: d.directional.anova("sex + inc | bird"),
        lambda d: d.directional.homogeneity("flock | bird"),
        lambda d: d.directional.reversal_test("1 | bird"),
        lambda d: d.directional.plot("flock | bird"),
        lambda d: d.directional.symmetry("flock"),
        lambda d: dirframe.EnergyTest.from_formula("flock | bird", d),
    ],
)
def test_units_that_need_their_rows_are_refused(call):
    with dask.config.set(scheduler="sync"), refused(r"needs the rows.*compute.*directional\.means"):
        call(in_parts(birds()))


@pytest.mark.parametrize(
    "formula",
    [
        "flock | stamp.rank()",
        "flock | I(trip > trip.mean())",
        "flock | np.cumsum(trip)",
        "flock | bird.isin(trip)",
        "flock | sex.astype('category').cat.codes",
        "bearing(dec - dec.shift()) ~ flock",
    ],
)
def test_an_expression_of_other_rows_is_refused(formula):
    with refused("may depend on other rows"):
        dirframe.describe(formula, in_parts(birds()))


def test_power_is_the_same_on_a_cluster(cluster):
    law, options = (
        dirframe.distributions.VonMisesFisher(kappa=20),
        {"n_simulations": 300, "n_resamples": 39},
    )
    with parallel_config(backend="dask"):
        found = dirframe.power(law, 6, [0, 20], n_jobs=-1, **options)
    pd.testing.assert_frame_equal(found, dirframe.power(law, 6, [0, 20], **options))


def test_the_accessor_appears_when_dask_is_imported_later():
    code = "import dirframe, dask.dataframe as dd; print(hasattr(dd.DataFrame, 'directional'))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"True"
