"""Plugins, really installed and really broken."""

import json
import os
import subprocess
import sys
from importlib.metadata import entry_points
from types import SimpleNamespace

import pytest
from hatchling.builders.wheel import WheelBuilder

import bio_supertree as bs
from bio_supertree.plugins.registry import Registry
from bio_supertree.results import running
from tests.examples import FIXTURES, ROOT, command, parse

USE_FROM_PYTHON = """
import bio_supertree as bs
from supertree_example import Nested

trees = [Nested(((("a", "b"), "c"), "d")), Nested(((("a", "c"), "b"), ("d", "e")))]
assert bs.methods() == ["masp", "mcsp", "strict"]
assert bs.supertree(trees, "strict").tree == Nested((("a", "b", "c"), "d"))
assert isinstance(bs.masp(trees), Nested)
print("done")
"""


def test_the_example_plugin_installs_and_runs(tmp_path):
    [wheel] = WheelBuilder(str(ROOT / "docs/examples/plugin")).build(
        directory=str(tmp_path), versions=["standard"]
    )
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-index",
        "--target",
        tmp_path / "site",
        wheel,
    ]
    subprocess.run(install, check=True, capture_output=True)
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", USE_FROM_PYTHON], env=env, capture_output=True, text=True)
    assert done.stdout == "done\n", done.stderr
    done = command("strict", FIXTURES / "apes.nwk", "--json", env=env)
    assert json.loads(done.stdout)["kept"] == ["Gibbon", "Gorilla", "Human", "Macaque", "Orangutan"]
    done = command("strict", FIXTURES / "apes.nwk", "--require", "Human", env=env)
    assert done.returncode == 2
    assert "takes no weights" in done.stderr


def plugin(name, **hooks):
    module = type(sys)(name)
    vars(module).update({hook: bs.hookimpl(function) for hook, function in hooks.items()})
    return SimpleNamespace(name=name, value=name, load=lambda: module)


def with_builtins(*others):
    return Registry([*others, *entry_points(group="bio_supertree")])


@pytest.mark.parametrize(
    "broken",
    [
        SimpleNamespace(name="bad", value="bad", load=lambda: __import__("a_module_that_is_absent")),
        plugin("bad", supertree_methods=lambda: 1 / 0),
        plugin("bad", supertree_methods=lambda: ["masp"]),
        plugin("bad", supertree_methods=lambda surplus: []),
        plugin("bad", supertree_method=lambda: [bs.Method("x", "", print)]),
    ],
)
def test_a_broken_plugin_is_named_and_the_others_work(broken):
    with pytest.warns(bs.SupertreeWarning, match="plugin bad .* failed to load"):
        assert with_builtins(broken).methods.names() == ["masp", "mcsp"]


def test_load_order_never_settles_a_dispute():
    rivals = [plugin(name, supertree_methods=lambda: [bs.Method("x", "", print)]) for name in ("one", "two")]
    for order in (rivals, rivals[::-1]):
        with pytest.warns(bs.SupertreeWarning, match="'x' is claimed by the plugins one .* and two"):
            registry = with_builtins(*order)
        with pytest.raises(bs.SupertreeError, match=r"one .* and two"):
            registry.methods.get("x")
        assert registry.methods.get("masp").name == "masp"


def test_a_third_partys_solver_is_verified_and_not_taken_on_trust(monkeypatch):
    def solvers():
        return [
            bs.Solver("modest", ["masp"], lambda problem, tracker: tracker.offer(bs.Topology.star([0, 1]))),
            bs.Solver("wrong", ["masp"], lambda problem, tracker: tracker.offer(problem.trees[0])),
        ]

    registry = with_builtins(plugin("extra", supertree_solvers=solvers))
    monkeypatch.setattr(running, "registry", lambda: registry)
    trees = parse("((a,b),c); ((a,c),b);")
    result = bs.supertree(trees, "masp", True, "modest")
    assert (result.solver, result.size, result.optimal) == ("modest", 2, False)
    with pytest.raises(bs.VerificationError, match="tree 2"):
        bs.supertree(trees, "masp", True, "wrong")
