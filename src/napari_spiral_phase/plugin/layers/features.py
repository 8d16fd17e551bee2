"""Put a table of regions into the `features` of their layer, beside the user's own."""

import weakref
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels, Layer
from napari.utils.events import Event

from ...measure.regions.table import Table
from ...support.arrays import Mask
from .sliders import time_point

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pd.DataFrame"

#: napari looks a label's row up by this column.
_INDEX = "index"
#: In the layer's metadata: for each column of the last table, the name that it has in the features.
_WRITTEN = "spiral_phase_columns"
#: There too: those of them that were the user's already, and say which row is which.
_SHARED = "spiral_phase_shared_columns"
#: And the number of rows that were the user's. They come first.
_OWN_ROWS = "spiral_phase_own_rows"
#: It goes before the name of a column of ours that the user has taken.
_PREFIX = "spiral_phase_"
#: What other plugins call the columns that say which row is which.
_OTHER_NAMES = {"label": (_INDEX, "label"), "time_point": ("time_point", "frame", "t")}
_KEYS = ("label", "time_point", "axis_1")
_followers: "weakref.WeakKeyDictionary[Layer, _TimeFollower]" = weakref.WeakKeyDictionary()


def with_own_columns(layer: Layer, table: Table) -> Table:
    """Return a table with the columns that the user, or another plugin, gave those regions."""
    _give_up_changed_columns(layer)
    own, keys = _own_features(layer, table)
    joined = dict(table)
    if not keys.duplicated().any():
        rows = {tuple(key): row for row, key in enumerate(keys.to_numpy().tolist())}
        wanted = [rows.get(key) for key in zip(*(table[name] for name in keys), strict=True)]
        for name in (name for name in own if name != _INDEX and not _is_key(own, name, keys)):
            values = own[name].tolist()
            column = np.array([None if row is None else values[row] for row in wanted], object)
            joined[f"{name}_own" if name in table else name] = column
    return joined


def set_features(viewer: ViewerModel, layer: Layer, table: Table, surface: Layer) -> None:
    """Add a table's columns. What napari shows on hovering follows the surface's time slider."""
    import pandas as pd  # slow to load

    frame = pd.DataFrame(table)
    _give_up_changed_columns(layer)
    follower = _followers[layer] = _TimeFollower(viewer, layer, frame, surface)
    if isinstance(layer, Labels):
        _set_rows_of_labels(layer, frame)
    else:
        layer.events.data.connect(_blank_new_shapes)
        layer.events.features.connect(_blank_pasted_shapes)
    follower.show()


def _give_up_changed_columns(layer: Layer) -> None:
    """Count a column as the user's once it holds values that our last table did not."""
    if (follower := _followers.get(layer)) is None:
        return
    written = layer.metadata.get(_WRITTEN, {})
    features = layer.features
    for name in set(written) & set(follower.frame) - set(_KEYS):
        column = features.get(written[name])
        if column is None or not column.dropna().isin(follower.frame[name]).all():
            del written[name]


class _TimeFollower:
    """Keeps the figures that napari shows for a region to those of the time point on show."""

    def __init__(self, viewer: ViewerModel, layer: Layer, frame: Frame, surface: Layer) -> None:
        self._viewer, self._layer, self._surface = map(weakref.ref, (viewer, layer, surface))
        self.frame = frame
        self._axes = [name for name in frame if name == "time_point" or name.startswith("axis_")]
        self._shape = tuple(int(frame[name].max()) + 1 for name in self._axes)
        self._shown: tuple[int, ...] | None = None
        if self._axes:
            viewer.dims.events.point.connect(self.show)

    def show(self, _event: Event | None = None) -> None:
        viewer, layer, surface = self._viewer(), self._layer(), self._surface()
        if viewer is None or layer is None or surface is None or surface.ndim > viewer.dims.ndim:
            return
        index = time_point(viewer, surface, self._shape)
        if index == self._shown:
            return
        self._shown = index
        written = layer.metadata.get(_WRITTEN, {})
        if not isinstance(layer, Labels):
            if _event is not None:
                _give_up_changed_columns(layer)
            rows = self.frame[(self.frame[self._axes].to_numpy() == index).all(axis=1)]
            _set_rows_of_shapes(layer, rows, is_first=_event is None)
        elif _INDEX in written and set(written.values()) <= set(layer.features):
            features = layer.features
            is_shown = (features[[written[name] for name in self._axes]].to_numpy() == index).all(
                axis=1
            )
            labels = features[written["label"]].where(is_shown).fillna(-1).astype(int)
            layer.features = features.assign(**{_INDEX: labels})


def _set_rows_of_labels(layer: Layer, frame: Frame) -> None:
    """Join the table to the user's rows, or put it under them where they cannot be matched."""
    import pandas as pd

    own, keys = _own_features(layer, frame)
    names = {name: _PREFIX + name if name in own else name for name in frame}
    shared = {name for name in keys if _is_key(own, name, keys)}
    ours = frame.rename(columns={name: names[name] for name in names if name not in shared})
    theirs = own.assign(**{names[name]: keys[name] for name in keys if name not in shared})
    names |= {name: name for name in shared}
    on = [names[name] for name in keys]
    # With an index of the user's, hovering cannot follow the slider, so it must find none of ours.
    is_apart = keys.duplicated().any() or (_INDEX in own and "time_point" in frame)
    if own.empty:
        features = ours
    elif is_apart:
        features = _with_rows_added(theirs, ours)
    else:
        matched = theirs.merge(ours, how="left", on=on)
        others = ours[
            ~pd.MultiIndex.from_frame(ours[on]).isin(pd.MultiIndex.from_frame(theirs[on]))
        ]
        features = _with_rows_added(matched, others) if len(others) else matched
    if _INDEX in own:
        missing = -1 if is_apart else features[names["label"]]
        features[_INDEX] = features[_INDEX].fillna(missing).astype(int)
    else:
        features[_INDEX] = features[names["label"]]
        names[_INDEX] = _INDEX
    layer.features = features
    layer.metadata[_WRITTEN] = names
    layer.metadata[_SHARED] = sorted(shared)
    layer.metadata[_OWN_ROWS] = 0 if own.empty else len(own)


def _with_rows_added(theirs: Frame, ours: Frame) -> Frame:
    """Keep the user's whole numbers and truth values as such, though the new rows lack them."""
    import pandas as pd

    exact = [name for name in theirs if name not in ours and theirs[name].dtype.kind in "bui"]
    theirs = theirs.astype(theirs[exact].convert_dtypes().dtypes.to_dict()) if exact else theirs
    return pd.concat([theirs, ours], ignore_index=True)


def _set_rows_of_shapes(layer: Layer, frame: Frame, *, is_first: bool) -> None:
    """Give each shape its row. Shapes may have been added or removed since they were numbered."""
    own, keys = _own_features(layer, frame)
    written = layer.metadata.get(_WRITTEN, {})
    labels = keys["label"] if is_first else layer.features.get(written.get("label"))
    if labels is None:
        return
    names = {name: _PREFIX + name if name in own else name for name in frame}
    rows = frame.set_index("label", drop=False).reindex(labels).reset_index(drop=True)
    defaults = layer.feature_defaults
    layer.features = own.join(rows.rename(columns=names))
    layer.metadata[_WRITTEN] = names
    layer.feature_defaults = {
        name: defaults[name].iloc[0] if name in own and len(defaults) else np.nan
        for name in layer.features
    }


def _blank_new_shapes(event: Event) -> None:
    """Clear our columns of a new shape, to which napari gives those of the last one selected."""
    layer = event.source
    if event.action == "added":
        count = len(layer.features)
        _blank_rows(layer, np.isin(np.arange(count), np.mod(event.data_indices, count)))


def _blank_pasted_shapes(event: Event) -> None:
    """Clear our columns of a copy of a shape, which comes after its original."""
    layer = event.source
    labels = layer.features.get(layer.metadata.get(_WRITTEN, {}).get("label"))
    if labels is not None:
        _blank_rows(layer, (labels.duplicated() & labels.notna()).to_numpy())


def _blank_rows(layer: Layer, is_new: Mask) -> None:
    ours = [name for name in layer.metadata.get(_WRITTEN, {}).values() if name in layer.features]
    if ours and is_new.any():
        features = layer.features.copy()
        for name in ours:
            features[name] = features[name].where(~is_new)
        layer.features = features


def _own_features(layer: Layer, table: "Table | Frame") -> tuple[Frame, Frame]:
    """Return the user's rows and columns, and each row's label and, if it has one, time point."""
    import pandas as pd

    features = layer.features.reset_index(drop=True)
    written = layer.metadata.get(_WRITTEN, {})
    shared = layer.metadata.get(_SHARED, [])
    own = features.drop(
        columns=[name for name in written.values() if name not in shared], errors="ignore"
    )
    if not isinstance(layer, Labels):
        return own, pd.DataFrame({"label": np.arange(1, len(features) + 1)})

    keys = pd.DataFrame(index=features.index)
    for key in (name for name in _KEYS if name in table):
        candidates = (
            written.get(key),
            *(name for name in _OTHER_NAMES.get(key, ()) if name in own),
        )
        whole = (name for name in candidates if name in features and _are_whole(features[name]))
        if (name := next(whole, None)) is not None:
            keys[key] = features[name]
        elif key == "label":
            keys[key] = features.index
    if written:  # later rows in which the user has written nothing are those of the last table
        is_kept = own.drop(columns=[_INDEX, *shared], errors="ignore").notna().any(axis=1)
        is_kept |= own.index < layer.metadata.get(_OWN_ROWS, 0)
        own, keys = (each[is_kept].reset_index(drop=True) for each in (own, keys))
        if "time_point" in keys and keys["time_point"].isna().all():
            keys = keys[["label"]]
    return own, keys


def _are_whole(column: "pd.Series") -> bool:
    return column.dtype.kind in "uif" and bool((column.dropna() % 1 == 0).all())


def _is_key(own: Frame, name: str, keys: Frame) -> bool:
    """Return whether the user has a column of that name which says just what ours would."""
    return name in own and name in keys and own[name].tolist() == keys[name].tolist()
