import pandas as pd
import pytest

from reflexive_dsge.empirical.published import compare_with_paper, paper_table


def recomputed(factor):
    table = paper_table().assign(slope_poorer_error=0.0, slope_richer_error=0.0)
    table[["slope_poorer", "slope_richer"]] *= factor
    return table.sample(frac=1, random_state=1)


def test_the_shipped_table_is_the_published_one(surveys):
    published = pd.read_csv(surveys.parent / "paper" / "table1.csv")
    assert paper_table().to_numpy().tolist() == published.to_numpy().tolist()


@pytest.mark.parametrize(("factor", "rank", "agreeing"), [(3, 1, 36), (-0.5, -1, 0)])
def test_a_multiple_of_the_table_compares_as_it_must(factor, rank, agreeing):
    groups = compare_with_paper(recomputed(factor))
    assert [group["slopes"] for group in groups.values()] == [100, 36, 29]
    assert groups["large"] == pytest.approx(
        {"slopes": 36, "same_sign": agreeing, "rank_correlation": rank, "size_ratio": abs(factor)}
    )


def test_candidates_that_the_paper_lacks_or_that_repeat_are_not_compared():
    nothing = {"slopes": 0, "same_sign": 0, "rank_correlation": None, "size_ratio": None}
    table = recomputed(1)
    assert compare_with_paper(table.assign(mixing=table["mixing"] * 2))["all"] == nothing
    assert compare_with_paper(pd.concat([table, table]))["all"] == nothing
    assert compare_with_paper(table.head(1))["all"]["rank_correlation"] is None
