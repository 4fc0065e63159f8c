import re

import numpy as np


def test_the_manuals_examples_run(root, monkeypatch):
    monkeypatch.chdir(root)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.S)), names)
    assert np.allclose(names["fit"].filled, names["truth"], atol=1e-3)
    assert names["cut"].cut == 4 and names["pipeline"].score(names["table"], names["truth"][:, 0]) > 0.99
    assert names["found"].filled.dtypes.equals(names["birds"].dtypes) and names["found"].filled.notna().all(axis=None)
