"""France's variants, where they keep no weekly tables."""

import pandas as pd
import pytest

from undercount.checks import autumn
from undercount.methods.epidemic import analysis


@pytest.mark.downloads
def test_a_variant_without_tables_gives_the_numbers_of_one_with_them():
    given = autumn._options(autumn.NO_SEROLOGY, 7, 3, 1)
    people = given.sources.population.query("region in ['IDF', 'BRE']")
    given = given._replace(sources=given.sources._replace(population=people))
    whole, brief = analysis.analyse(given), analysis.pool(given)
    table = autumn.compared({"whole": whole, "brief": brief})
    pd.testing.assert_series_equal(table.loc["whole"], table.loc["brief"], check_names=False, check_exact=True)
    assert table.over["brief"] == (whole.rates.rate_raw > 1).mean()
    assert table.over_by_age["brief"] == (whole.by_age.rate_raw > 1).mean() > 0
