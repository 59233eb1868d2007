"""Seeded calls through public names alone, so that any release can run them."""

import dataclasses
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import dirframe
from dirframe import distributions as laws

SPACES = {
    "circle": (2, False),
    "circle axes": (2, True),
    "sphere": (3, False),
    "sphere axes": (3, True),
    "five": (5, False),
}
RESAMPLED = ("permutation", "bootstrap", "reflection")
METHODS = {
    "anova": {
        "welch": ("auto", "f", "chi2", *RESAMPLED),
        "watson_axial": ("f", "monte_carlo", *RESAMPLED),
        "watson_williams": ("f", "permutation"),
        "watson_v": ("f", "chi2", "monte_carlo", *RESAMPLED),
        "mcfadden_lowes": ("f",),
        "debiche_watson": ("chi2",),
        "pseudo_fvml": ("chi2", "reflection"),
        "watson_score": ("chi2", "bootstrap"),
        "rank": ("chi2",),
        "sign": ("chi2", "permutation"),
        "parametric": ("chi2",),
        "manova": ("f", "permutation"),
    },
    "homogeneity": {
        "energy": ("auto",),
        "art": ("auto",),
        "watson_u2": ("auto", "asymptotic"),
        "wheeler_watson": ("auto", "chi2"),
    },
    "concentration": {"levene": ("f", "permutation"), "bartlett": ("auto",)},
    "uniformity": dict.fromkeys(
        ("rayleigh", "bingham", "kuiper", "watson", "rao_spacing", "gine"),
        ("asymptotic", "monte_carlo"),
    ),
}
QUICK = {"n_resamples": 99}


def study(space, subjects=24, noise=0.25):
    """Subjects of two sexes under three conditions, with a covariate and counts."""
    q, axial = SPACES[space]
    rng = np.random.default_rng(q + 10 * axial)
    subject, condition = np.divmod(np.arange(3 * subjects), 3)
    sex, z = subject % 5 < 2, rng.normal(size=len(subject))
    x = np.eye(q)[0] + noise * (1 + sex[:, None] / 2) * rng.normal(size=(len(z), q))
    x += 0.15 * rng.normal(size=(subjects, q))[subject]
    x[:, 1] += 0.06 * condition + 0.1 * sex + 0.05 * z
    return pd.DataFrame(
        {
            "direction": dirframe.vector(x, axial=axial),
            "sex": np.where(sex, "f", "m"),
            "condition": np.take(list("abc"), condition),
            "subject": subject,
            "z": z,
            "n": rng.integers(0, 4, len(z)),
        }
    )


def _first_defaults(verb, options):
    """The choices that were defaults in the first release, and that a call now has to name."""
    if verb == "pairwise":
        return {"double": False} if options.get("method") == "rotation" else {"adjust": "holm"}
    if options.get("method") == "levene":
        return {"pvalue": "f"}
    return {"describe": {"cone": "asymptotic"}, "symmetry": {"pvalue": "asymptotic"}}.get(verb, {})


def _in_space(space):
    frame = study(space)
    gaps = frame.assign(sex=frame.sex.mask(frame.index % 17 == 3))
    holes, diffuse = frame.drop([0, 1, 5, 30]), study(space, noise=1.5)

    def call(verb, formula, data=frame, **options):
        quick = {} if verb in ("describe", "lm") else QUICK
        named = _first_defaults(verb, options) | options
        words = "".join(f", {name}={value}" for name, value in options.items())
        name = f"{space}: {verb}({formula}{words}), {len(data)} rows"
        return name, partial(getattr(dirframe, verb), formula, data, **quick, **named)

    for verb, methods in METHODS.items():
        data = diffuse if verb == "uniformity" else gaps
        for method, ways in methods.items():
            yield from (call(verb, "sex", data, method=method, pvalue=way) for way in ways)
            yield call(verb, "condition", data, method=method, counts="n")
    for formula, data in product(("condition | subject", "sex | subject"), (frame, holes)):
        yield from (call("anova", formula, data, pvalue=w) for w in ("auto", "f", "reflection"))
        yield call("pairwise", formula, data)
    for formula in ("sex * condition", "sex + z", "sex * condition | subject", "sex * z | subject"):
        yield from (call("anova", formula, typ=typ) for typ in (2, 3))
        yield call("anova", formula, holes, pvalue="f")
    yield call("anova", "sex * condition", method="manova")
    yield call("anova", "sex + z", counts="n")
    yield call("anova", "sex:condition", covariance="isotropic")
    yield call("anova", "sex", by="condition", adjust="holm")
    yield call("anova", "condition | subject", by="sex")
    yield call("anova", "condition | subject", method="manova")
    yield call("homogeneity", "condition | subject", holes)
    yield call("homogeneity", "condition", distance="geodesic")
    yield call("compare", "sex")
    yield call("pairwise", "condition", by="sex")
    yield call("pairwise", "condition", method="watson_v", kappa=[10, 12, 14], adjust="fdr_bh")
    yield call("pairwise", "condition", method="rotation")
    yield call("symmetry", "sex")
    yield call("mean_test", "sex", mean=(1, *[0] * (SPACES[space][0] - 1)))
    yield call("describe", "sex", gaps, by="condition")
    yield call("describe", "condition", counts="n", cone="bootstrap")
    yield from (call("lm", each) for each in ("sex * condition", "C(condition, Sum) + center(z)"))


def _on_data_sets():
    load, table = dirframe.datasets.load, {"dec": [10, 20, 14], "inc": [50, 55, 41]}
    table |= {"site": list("abc"), "n": [8, 12, 9], "k": [40, 65, 30]}
    ants, wind, lavas = load("desert_ants"), load("gorleston_wind"), load("mcmurdo_lavas")
    osler, paired = load("remanent_magnetization"), load("vectorcardiogram_paired")
    means, fisher = {"group_n": "n", "group_k": "k"}, laws.VonMisesFisher(kappa=20)
    arrays = [part[["x", "y", "z"]] for _, part in load("vectorcardiogram").groupby("system")]
    return {
        "anova": lambda: ants.directional.anova("set", **QUICK),
        "doubled axes": lambda: dirframe.anova(
            "bearing(angle, axial=True) ~ set", ants, method="watson_v"
        ),
        "strata": lambda: paired.directional.anova("system", by="sex", adjust="holm", **QUICK),
        "counts": lambda: study("sphere axes").directional.anova("sex", counts="n", **QUICK),
        "terms": lambda: paired.directional.anova("sex * system", **QUICK),
        "paired": lambda: paired.directional.anova("system | child", **QUICK),
        "nested": lambda: paired.directional.anova("sex | child", **QUICK),
        "mixed": lambda: paired.directional.anova("sex * system | child", **QUICK),
        "table of means": lambda: dirframe.anova("site", table, method="watson_v", **means),
        "described means": lambda: dirframe.describe("site", table, cone="asymptotic", **means),
        "arrays": lambda: dirframe.WatsonAxialAnova(arrays, normalize=False).fit(),
        "compare": lambda: ants.directional.compare("set", **QUICK),
        "pairwise": lambda: ants.directional.pairwise("set", adjust="holm", **QUICK),
        "rotations": lambda: paired.directional.pairwise(
            "system", method="rotation", double=False, **QUICK
        ),
        "rotation": lambda: osler.directional.pairwise(
            "polarity", method="rotation", double=True, **QUICK
        )["normal", "reversed"],
        "homogeneity": lambda: wind.directional.homogeneity("season", **QUICK),
        "concentration": lambda: wind.directional.concentration("season", pvalue="f"),
        "uniformity": lambda: wind.directional.uniformity("season", method="kuiper", **QUICK),
        "v test": lambda: ants.directional.uniformity(toward=10),
        "symmetry": lambda: lavas.directional.symmetry("polarity"),
        "mean_test": lambda: ants.directional.mean_test(mean=0, **QUICK),
        "reversal": lambda: lavas.directional.reversal_test(pvalue="monte_carlo", **QUICK),
        "fold": lambda: osler.directional.fold_test(pvalue="bootstrap", **QUICK),
        "fold with limbs": lambda: osler.directional.fold_test(
            "polarity", pvalue="bootstrap", **QUICK
        ),
        "lm": lambda: dirframe.lm("direction ~ C(set)", ants),
        "lm with covariates": lambda: study("sphere").directional.lm(
            "C(condition, Sum) + center(z)"
        ),
        "power": lambda: dirframe.power(
            fisher, 8, [0, 15], method=["welch", "energy"], n_simulations=40, n_resamples=39
        ),
        "sample_size": lambda: dirframe.sample_size(
            fisher, 20, method="watson_williams", n_simulations=200
        ),
        "efficiency": lambda: dirframe.efficiency("sign", fisher, n=20, separation=10),
        "VonMisesFisher": lambda: laws.VonMisesFisher([1, 0, 0], 5),
        "Watson": lambda: laws.Watson(kappa=-4),
        "Kent": lambda: laws.Kent(kappa=30, beta=10),
        "Linear": lambda: laws.Linear(a=2),
        "Logarithmic": lambda: laws.Logarithmic(a=2.5),
        "Logistic": lambda: laws.Logistic(a=2, b=1),
        "SquareRoot": lambda: laws.SquareRoot(a=1.1),
    }


# One of every kind of result; these are also pickled.
KINDS = _on_data_sets()
CALLS = KINDS | {name: call for space in SPACES for name, call in _in_space(space)}


def _numbers(*parts):
    parts = [p.select_dtypes("number") if isinstance(p, pd.DataFrame) else p for p in parts]
    return [float(f"{x:.11g}") for part in parts for x in np.ravel(np.asarray(part, dtype=float))]


def figures(result):
    """A result's numbers, by the attribute that gives them."""
    if isinstance(result, pd.DataFrame):
        return {"table": _numbers(result)}
    if hasattr(result, "rvs"):
        return {"rvs": _numbers(result.rvs(3, 0)), "pdf": _numbers(result.pdf([0.6, 0, 0.8]))}
    if isinstance(result, dirframe.ModelResult):
        return {
            "params": _numbers(result.params, result.bse, result.conf_int(), result.rsquared),
            "resid": _numbers(result.resid[:5]),
            "anova": _numbers(result.anova(pvalue="f").table),
        }
    if not hasattr(result, "table"):
        return {"fields": _numbers(*dataclasses.astuple(result))}
    found = {"table": _numbers(result.table, result.n_dropped)}
    if isinstance(result, dirframe.SingleResult) and result.n_resamples:
        found["null_distribution"] = _numbers(result.null_distribution[:3])
    return found


def figures_of_call(name):
    """None if the call is refused."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dirframe.DirframeWarning)
        try:
            return figures(CALLS[name]())
        except dirframe.DirframeError:
            return None
