"""Different rules and gears must have different digests, and the same one the same in any process."""

import hashlib
import json
import os
import re
import subprocess
import sys
import threading
import types
from dataclasses import dataclass

import pytest

import fishabm
from fishabm.fingerprint import fingerprint
from tests.helpers import small_study

IMPORTS = """
import collections, dataclasses, datetime, decimal, enum, functools, logging, math, pathlib, random, re, typing
import numba, numpy as np, pandas as pd, pydantic
from scipy import interpolate, stats
import fishabm
"""
# Each makes a `thing` that depends on N.
THINGS = [
    "@dataclasses.dataclass(slots=True, frozen=True)\nclass Rule: rate: float\nthing = Rule(N)",
    "class Rule:\n __slots__ = ()\n def target(self): return N\nthing = Rule()",
    "class Base: __slots__ = ('rate',)\nclass Rule(Base): pass\nthing = Rule()\nthing.rate = N",
    "class Rule(typing.NamedTuple):\n rate: float\n def target(self): return N\nthing = Rule(1)",
    "class Rule(dict):\n def target(self): return N\nthing = Rule(a=1)",
    "class Rule(set): pass\nthing = Rule('abcdefg')\nthing.rate = N",
    "class Rule(pydantic.BaseModel):\n rate: float\n name: str\nthing = Rule(rate=N, name='a')",
    "class Rule:\n @functools.cached_property\n def rate(self): return N\nthing = Rule()",
    "class Rule:\n @property\n def rate(self): return N\nthing = Rule()",
    "class Rule:\n @staticmethod\n def rate(): return N\nthing = Rule()",
    "class Base:\n __module__ = 'my_rules'\n def target(self): return N\nclass Rule(Base): pass\nthing = Rule()",
    "thing = dataclasses.make_dataclass('Rule', [], namespace={'target': lambda self: N})()",
    "class Mesh(enum.Enum):\n SMALL = 2\n LARGE = 3\nthing = Mesh(N)",
    "thing = interpolate.CubicSpline([400, 700, 1000], [0, 1, N / 10])",
    "thing = interpolate.interp1d([400, 700, 1000], [0, 1, N / 10])",
    "thing = interpolate.UnivariateSpline(range(9), np.arange(9) ** N)",
    "thing = stats.norm(700, N).cdf",
    "thing = functools.partial(np.interp, xp=[400, 1000], fp=[0, N])",
    "thing = np.polynomial.Polynomial([0, N])",
    "thing = numba.njit(lambda length: N * length)",
    "thing = np.vectorize(lambda length: N * length)",
    "thing = functools.cache(lambda length: N * length)",
    "thing = {2: np.sin, 3: np.cos}[N]",
    "thing = {2: math.sin, 3: math.cos}[N]",
    "thing = {'rate': N}.get",
    "thing = pathlib.Path('goals-N.csv')",
    "thing = range(N)",
    "thing = np.random.default_rng(N)",
    "thing = random.Random(N)",
    "thing = [np.random.normal, random.gauss, logging.getLogger('rule'), N]",
    "thing = collections.deque([1], maxlen=N)",
    "thing = collections.defaultdict(lambda: N)",
    "thing = datetime.date(2000, 6, N)",
    "thing = decimal.Decimal(N)",
    "thing = re.compile('N')",
    "thing = pd.Index([1, N])",
    "thing = fishabm.load_scenario('benchmark', {'years': N})",
]
PROGRAM = """
import json, sys, warnings
from fishabm import ScenarioWarning
from fishabm.fingerprint import fingerprint

warnings.simplefilter("error", ScenarioWarning)
digests = []
for source in json.load(sys.stdin):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    digests.append(fingerprint(namespace["thing"]))
print(json.dumps(digests))
"""


def digests_in_a_new_process(things, hash_seed):
    printed = subprocess.check_output(
        [sys.executable, "-c", PROGRAM],
        input=json.dumps([IMPORTS + thing for thing in things]),
        env={**os.environ, "PYTHONHASHSEED": hash_seed},
        text=True,
    )
    return dict(zip(things, json.loads(printed), strict=True))


def test_digests_differ_between_things_and_agree_between_processes():
    things = [re.sub(r"\bN\b", value, thing) for thing in THINGS for value in "23"]
    digests = digests_in_a_new_process(things, "1")
    found = list(digests.values())
    assert [thing for thing in things if found.count(digests[thing]) > 1] == []
    assert digests_in_a_new_process(things[::-1], "2") == digests


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ([None, {}, {}], "[None, [], []]"),
        ([[("é", (1, 20), "{}")], 0.5, True], r"[[['\xe9', [1, 20], '{}']], 0.5, True]"),
        ({"a": {"b": [1.0]}}, "[('a', [('b', [1.0])])]"),
    ],
)
def test_plain_data_have_the_digests_that_saved_studies_hold(data, text):
    assert fingerprint(data) == hashlib.sha256(text.encode()).hexdigest()


def test_what_cannot_be_read_is_named_and_the_rest_still_counts():
    with pytest.warns(fishabm.ScenarioWarning, match=r"a `generator` and a `lock`.*new folder"):
        digests = {fingerprint([threading.Lock(), (n for n in "ab"), rate]) for rate in (0.1, 0.1, 0.8)}
    assert len(digests) == 2
    nested = []
    for _ in range(100):
        nested = [nested]
    with pytest.warns(fishabm.ScenarioWarning, match="nested too deeply"):
        fingerprint(nested)


def test_a_change_in_an_installed_class_is_noticed(tmp_path, monkeypatch):
    file = tmp_path / "site-packages" / "rules.py"
    file.parent.mkdir()

    def installed(rate):
        file.write_text(f"class Rule:\n    def target(self): return {rate}")
        module = types.ModuleType("rules")
        module.__file__ = str(file)
        exec(file.read_text(), vars(module))
        monkeypatch.setitem(sys.modules, "rules", module)
        return fingerprint(module.Rule())

    assert installed(0.1) == installed(0.1) != installed(0.8)


def test_a_study_resumes_under_the_same_rule_with_slots_and_under_no_other(tmp_path):
    @dataclass(slots=True, frozen=True)
    class Rule:
        rate: float

        def target(self, season):
            return fishabm.Target(harvest=season.forecast * self.rate)

    def run(replicates, rate):
        source = small_study(vary={}, controls=[], replicates=replicates)
        return fishabm.study(source, tmp_path, rule=Rule(rate), workers=1, report=False)

    run(1, 0.1)
    with pytest.raises(fishabm.InputError, match="other Python metrics, rule, gear or processes"):
        run(2, 0.8)
    assert list(run(2, 0.1).summary["replicate"]) == [1, 2]


def test_a_function_that_uses_a_variable_with_no_value_yet():
    def metric():
        return later

    before = fingerprint(metric)
    later = 1
    assert fingerprint(metric) != before
