import copy
import io
import pickle

import dask.dataframe as dd
import pytest

import dirframe
from dirframe.results import stored
from tests.helpers import refused
from tests.released.calls import KINDS

RESULTS = [name for name in KINDS if name[0].islower() and name not in ("power", "described means")]


class Watching(pickle.Unpickler):
    def find_class(self, module, name):
        self.named.add(f"{module}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_names_only_the_loader(name):
    result = KINDS[name]()
    reader = Watching(io.BytesIO(pickle.dumps(result)))
    reader.named = set()
    for again in (reader.load(), copy.deepcopy(result)):
        assert type(again) is type(result) and repr(again) == repr(result)
    ours = {each for each in reader.named if each.startswith(("dirframe", "patsy"))}
    assert ours == {"dirframe.results.stored.load"}


def test_a_result_of_a_dask_frame_outlives_its_files(tmp_path, cardiograms):
    path = tmp_path / "rows.csv"
    cardiograms.drop(columns="direction").to_csv(path, index=False)
    formula = "vector(x, y, z, axial=True) ~ system"
    result = dirframe.anova(formula, dd.read_csv(path), pvalue="f", by="sex_age")
    data, text = pickle.dumps(result), repr(result)
    path.unlink()
    assert repr(pickle.loads(data)) == text


def test_a_model_keeps_its_contrast(cardiograms):
    model = cardiograms.directional.lm('C(system, Treatment("McFee"))')
    again = pickle.loads(pickle.dumps(model))
    assert again.params.index[1].endswith("[T.Frank]")
    assert again.predict(cardiograms).equals(model.fittedvalues)


def test_a_later_format_is_refused_in_words():
    with refused("newer dirframe"):
        stored.load(stored.VERSION + 1, {})
    with refused("newer dirframe"):
        stored.load(stored.VERSION, {"tag": "of the future", "fields": {}})
