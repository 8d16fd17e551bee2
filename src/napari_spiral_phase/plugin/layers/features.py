"""Put a table of regions into the `features` of their layer, beside the user's own columns."""

import numpy as np
from napari.layers import Labels, Layer

from ...measure.regions.table import Table

#: napari looks a label's row up by this column.
_INDEX = "index"
#: In the layer's metadata: the columns that the last table wrote, which the next one replaces.
_WRITTEN = "spiral_phase_columns"


def with_own_columns(layer: Layer, table: Table) -> Table:
    """Return a table with the columns that the user, or another plugin, gave those regions."""
    features = layer.features
    if isinstance(layer, Labels):
        keys = [name for name in (_INDEX, "label") if name in features]
        labels = features[keys[0]] if keys else range(len(features))
    else:
        labels = range(1, len(features) + 1)
    rows = {label: row for row, label in enumerate(labels)}
    joined = dict(table)
    for name in features:
        if name not in (*table, _INDEX, *layer.metadata.get(_WRITTEN, ())):
            values = features[name].tolist()
            own = [values[rows[label]] if label in rows else None for label in table["label"]]
            joined[name] = np.array(own, object)
    return joined


def set_features(layer: Layer, table: Table) -> None:
    """Give a Labels layer every row. Shapes take one each, and so the last time point's."""
    import pandas as pd  # slow to load

    frame = pd.DataFrame(with_own_columns(layer, table)).infer_objects()
    if isinstance(layer, Labels):
        layer.features = frame.assign(**{_INDEX: frame["label"]})
    else:
        by_shape = frame.drop_duplicates("label", keep="last").set_index("label", drop=False)
        by_shape = by_shape.reindex(range(1, len(layer.data) + 1)).reset_index(drop=True)
        # A line has no row in the table, and keeps what the user wrote of it.
        for name in set(layer.features) - {*table, *layer.metadata.get(_WRITTEN, ())}:
            by_shape[name] = layer.features[name]
        layer.features = by_shape
    layer.metadata[_WRITTEN] = list(table)
