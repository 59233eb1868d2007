"""``python -m tests.released.record figures|results FILE``: record a release. Never over a file."""

import gzip
import json
import pickle
import sys

from tests.released.calls import CALLS, KINDS, figures, figures_of_call


def recorded_figures():
    found = {name: figures_of_call(name) for name in CALLS}
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in found.items() if each]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def recorded_results():
    """Each result pickled as it was returned, and again after use, with what it showed."""
    stored = {}
    for name, call in KINDS.items():
        result = call()
        new = pickle.dumps(result)
        shown = {"figures": figures(result)}
        if hasattr(result, "summary"):
            shown["summary"] = result.summary().as_text()
        # A used distribution may hold a large table, and one of those stands for all.
        large = hasattr(result, "rvs") and name != "Linear"
        stored[name] = {"new": new, "used": new if large else pickle.dumps(result), **shown}
    return gzip.compress(pickle.dumps(stored), mtime=0)


if __name__ == "__main__":
    content = {"figures": recorded_figures, "results": recorded_results}[sys.argv[1]]()
    with open(sys.argv[2], "xb") as file:
        file.write(content)
