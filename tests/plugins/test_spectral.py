"""A real method from PyPI, in an environment of its own.

That is slow, so it runs only with ``-m installs``.
"""

import json
import subprocess
import sys
import venv

import pytest

from tests.examples import FIXTURES, ROOT, SHARED, needs_shared, parse

pytestmark = pytest.mark.installs

FROM_PYTHON = """
import cogent3, bio_supertree as bs, supertree_spectral

trees = [cogent3.make_tree(text) for text in ("(((a:1,b:1):1,c:2):1,d:3);", "((a:1,e:1):2,d:3);")]
bs.check_plugin(supertree_spectral, samples=trees)
tree = bs.supertree(trees, "spectral", rooted=True, weighting="branch").tree
print(type(tree) is type(trees[0]), sorted(tree.get_tip_names()), type(bs.mcsp(trees, rooted=True)).__name__)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    programs = folder / ("Scripts" if sys.platform == "win32" else "bin")

    def run(program, *arguments):
        done = subprocess.run([programs / program, *arguments], capture_output=True, text=True, cwd=folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("pip", "install", "--quiet", "--no-compile", ROOT, ROOT / "docs" / "examples" / "spectral")
    return run


def test_from_python_and_the_shell(run):
    assert run("python", "-c", FROM_PYTHON) == "True ['a', 'b', 'c', 'd', 'e'] PhyloNode\n"
    assert "--weighting {one," in run("bio-supertree", "--help")
    assert "supertree_spectral 1.0" in run("bio-supertree", "--list")
    assert "Gibbon" in run("bio-supertree", "spectral", FIXTURES / "apes.nwk", "--weighting", "depth")


@needs_shared
def test_seabirds(run):
    result = json.loads(
        run("bio-supertree", "spectral", SHARED / "trees" / "seabirds.nwk", "--rooted", "--json")
    )
    assert (result["size"], result["optimal"], result["verified"]) == (121, False, False)
    assert len(parse(result["newick"])[0].clades) > 100
