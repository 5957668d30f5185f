import io
from fractions import Fraction

import pytest

import bio_supertree as bs
from bio_supertree.formats.tables import as_tsv, read_weights
from bio_supertree.study.inputs import Taxa
from tests.examples import parse

UNKNOWN = Taxa(parse("(Homo_sapiens,Pan,a,b,a_b);")).unknown


@pytest.mark.parametrize(
    "data",
    [
        b"Homo sapiens,2.5\nPan,3\n",
        b"Homo sapiens 2.5\nPan   3",
        b'\xef\xbb\xbf"taxon","weight",\r\n"Homo sapiens","2.5",\r\n\r\nPan,3,\r\n,,\r\n',
        b"sep=;\nTaxon;Weight\nHomo sapiens;2,5\nPan;3\n",
        b'# notes\nHomo sapiens,"2,5"\nPan,3E+0\n',
        "taxon\tweight\r\nHomo sapiens\t2.5\r\nPan\t3\r\n".encode("utf-16"),
    ],
)
def test_weights_as_spreadsheets_save_them(data):
    assert read_weights(io.BytesIO(data), UNKNOWN) == {"Homo sapiens": Fraction(5, 2), "Pan": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,1\nb,heavy", "line 2: expected a taxon and then a number"),
        ("a,heavy\nb,1", "line 1: expected a taxon and then a number"),
        ("a,1,2\nb,1", "line 1: expected"),
        ("a;1,250", "thousands"),
        ("a;2,5\nb;1.250", "thousands"),
        ("a,1\nPann,2", "line 2: no tree has .* 'Pan'"),
        ("1,a", "line 1: expected"),
        ("a,1\nb,0", "line 2.*above zero"),
        ("a_b,1\na b,2", "twice"),
        ("taxon,weight", "no rows"),
    ],
)
def test_bad_weights(text, cause):
    with pytest.raises(bs.InputError, match=cause):
        read_weights(io.StringIO(text), UNKNOWN)


def test_labels_are_not_formulas():
    assert as_tsv([["=SUM(A1)", "-x", "a\tb", -1]]) == "'=SUM(A1)\t'-x\t\"a\tb\"\t-1\n"
