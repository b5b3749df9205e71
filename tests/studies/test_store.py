"""A study that a later version resumed, with other columns."""

import itertools

import numpy as np
import pandas as pd
import pytest

from fishabm.studies import store

EARLIER = {"harvest": np.array([10]), "goal": np.array([3]), "tier": np.array(["low"], object)}
LATER = {
    "years_closed": np.array([2]),
    "harvest": np.array([20]),
    "method": np.array(["ricker"], object),
    "goal": np.array([4.5]),
}


@pytest.mark.parametrize("flushed", list(itertools.product([False, True], repeat=3)), ids=str)
def test_replicates_with_other_columns_join_as_pandas_would_join_them(tmp_path, flushed):
    writer = store.Store(tmp_path)
    frames = []
    for replicate, columns in enumerate([EARLIER, LATER, EARLIER]):
        labels = {"case": "a", "arm": "main", "replicate": replicate}
        frames.append(pd.DataFrame(labels | columns))
        writer.add(store.pack(replicate, labels, {"metrics": columns}))
        if flushed[replicate]:
            writer.flush()
    writer.close()
    expected = pd.concat(frames, ignore_index=True)
    for cases in (None, ["a"]):
        found = store.Store(tmp_path).read("metrics", cases)
        pd.testing.assert_frame_equal(found.where(found.notna(), np.nan), expected)
