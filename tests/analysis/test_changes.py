import numpy as np
import pytest

from reflexive_dsge.analysis.changes import recession_gap, relative_change
from reflexive_dsge.utils.errors import InputError


@pytest.mark.parametrize(
    ("change", "doubling", "halving"),
    [("previous", 1, -0.5), ("current", 0.5, -1), ("log", np.log(2), -np.log(2))],
)
def test_each_definition_over_one_step_and_several(change, doubling, halving):
    found = relative_change([2, 2, 8, 3], [4, 8, 1, 3], change, steps=[1, 2, 3, 1])
    assert found == pytest.approx([doubling, doubling, halving, 0])


def test_unknown_definition():
    with pytest.raises(InputError, match="Did you mean 'log'"):
        relative_change(1, 2, "logs")


def test_gap_counts_where_either_decile_falls():
    gap, counts = recession_gap(np.array([-0.1, 0.2, 0.0]), np.array([0.1, -0.1, 0.3]))
    assert gap == pytest.approx([0.2, -0.3, 0.3])
    assert counts.tolist() == [True, True, False]
