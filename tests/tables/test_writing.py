import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from fishabm.tables import writing

CELLS = [
    st.integers(-(2**63), 2**63 - 1),
    st.text("aé ,\"'=\n\r\t;", max_size=3) | st.none(),
    st.floats(),
    st.booleans(),
]


@given(
    st.lists(st.one_of([st.lists(cell, min_size=3, max_size=3) for cell in CELLS]), min_size=1, max_size=3)
)
def test_a_long_table_has_the_bytes_that_pandas_would_write(columns):
    frame = pd.DataFrame({f"column, {place}": column for place, column in enumerate(columns)})
    header, _, rows = writing.csv_bytes(frame).partition(b"\n")
    assert writing.csv_bytes(pd.concat([frame] * 2000)) == header + b"\n" + rows * 2000
