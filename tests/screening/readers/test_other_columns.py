"""Tables with more than a pool and its result, and ones that are headed or marked in other ways."""

import pytest

from pooling_site.errors import ChoiceNeeded, InputError
from tests.screening.readers.lookalikes import called, signs


def read(source, **options):
    return [signs(series) for series in called(source, 3, **options).series]


def asked(source, **options):
    with pytest.raises(ChoiceNeeded) as raised:
        called(source, 3, **options)
    return raised.value.field


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("pool,result,retest\n1,+,-\n2,-,\n3,-,+\n", {}),
        ("pool,result,repeat\n1,+,-\n2,-,\n3,-,+\n", {}),
        ("pool,result,Tuesday\n1,1,0\n2,0,\n3,0,1\n", {}),
        ("pool,Cq,Cq retest\n1,22.5,39.1\n2,38.5,\n3,38.5,24.1\n", {"cutoff": 35}),
        ("pool,Cq,repeat\n1,22.5,39.1\n2,38.5,\n3,38.5,24.1\n", {"cutoff": 35}),
        ("pool,Cq,result,retest\n1,22.5,pos,neg\n2,,neg,\n3,,neg,pos\n", {}),
    ],
)
def test_a_second_column_of_results_is_asked_about(source, options):
    assert asked(source, **options) == "other_columns"
    assert read(source, **options, other_columns="replicates") == ["+- - -+"]
    assert read(source, **options, other_columns="ignore") == ["+ - -"]
    assert read(source, **options, other_columns="markers", blanks="not_assayed") == ["+ - -", "- . +"]


@pytest.mark.parametrize(
    ("source", "cutoff"),
    [
        ("pool,Cq,notes\n1,22,5\n2,Undetermined,\n", 22.2),
        ("pool,Cq,notes\n1,22,5,\n2,31.5,\n", 22.2),
        ("pool,OD,comment\n1,0,85\n2,0,05\n", 0.5),
        ("pool,result,notes\n1,0,85\n2,1,20\n", None),
        ("pool,Cq 1,Cq 2\n1,22,5\n2,38,75\n", 35),
        ("pool,reads,notes\n1,12,400\n2,35,\n", 100),
        ("marker,1,2,3\nM1,38,5,\n", 35),
    ],
)
def test_a_number_that_its_comma_may_have_split_is_not_read_unasked(source, cutoff):
    assert asked(source, cutoff=cutoff) == "decimal"
    with pytest.raises(InputError, match=r"Row 2: .* may be one number"):
        read(source, cutoff=cutoff, decimal="comma")


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("pool,Cq,box\n1,22,5\n2,38,6\n", {"cutoff": 35, "decimal": "point"}),
        ("pool;Cq;box\n1;22;5\n2;38;6\n", {"cutoff": 35}),
        ("pool,Cq,box\n1,22.5,5\n2,38,6\n", {"cutoff": 35}),
        ("pool,Cq,Cq Mean,Cq SD,Tm\n1,22.5,22.4,0.1,81.5\n2,38.1,38.2,0.2,70\n", {"cutoff": 35}),
        ("pool,result,plate\n1,1,2\n2,0,2\n", {}),
        ("pool,replicate,result\n1,2,+\n2,2,-\n", {}),
        ("ID,result\n2,neg\n1,pos\n", {}),
        ("No.,Cq,notes\n2,38.5,late\n1,22.5\n", {"cutoff": 35}),
        ("ID,D16S85\n2,-\n1,+\n", {}),
        ("ID,pool,result\n1,2,-\n2,1,+\n", {}),
    ],
)
def test_plain_tables_are_read(source, options):
    assert read(source, **options) == ["+ - ."]


def test_an_id_that_may_only_count_rows_is_not_the_pool():
    with pytest.raises(InputError, match="headed “pool”"):
        read("ID,mix,result\n1,3,+\n2,1,-\n")


@pytest.mark.parametrize(
    "source", ["pool,result\n1,x\n2,\n3,X\n", "pool,D16S85\n1,x\n2,\n3,×\n", "marker,1,2,3\nM1,x,,x\n"]
)
def test_an_x_among_empty_cells_is_positive(source):
    assert asked(source) == "blanks"
    assert read(source, blanks="negative") == ["+ - +"]
    assert read(source, blanks="not_assayed") == ["+ . +"]


@pytest.mark.parametrize(("answer", "sign"), [("positive", "+"), ("negative", "-"), ("not_assayed", ".")])
def test_an_x_beside_other_results_is_asked_about(answer, sign):
    source = "pool,result\n1,+\n2,x\n3,-\n"

    assert asked(source) == "x_means"
    assert read(source, x_means=answer) == [f"+ {sign} -"]
