"""The types that a ROS 1 bag defines, and the ROS 2 type under which each topic is written.

Its messages keep their fields. Where ROS 2 has other fields under the same name, as for Marker and
Range, a node would fail on them or read nonsense, so they get a name of their own.
"""

import dataclasses
import functools
import warnings
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag import definitions
from gyro_denoise.recordings.bag.storage import Topic

_HEADER_TYPE = "std_msgs/msg/Header"
_ONE_BYTE = ("bool", "byte", "char", "int8", "uint8", "octet")
"""ROS 1 and ROS 2 disagree on their signs, and store them alike."""


def own_types(topic: Topic) -> Typestore:
    try:
        return _parse_definition(topic.type, topic.definition)
    except (TypesysError, KeyError):
        raise InputError(
            f"the ROS 1 definition of {topic.type} on {topic.name} is unreadable; "
            "if the IMU is on another topic, write a .csv"
        ) from None


@functools.cache
def _parse_definition(name: str, definition: str) -> Typestore:
    """The bag's own types, except that a Header has no `seq`, as in ROS 2."""
    types = get_types_from_msg(definition, name)
    types.update(get_types_from_msg("builtin_interfaces/Time stamp\nstring frame_id", _HEADER_TYPE))
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    store.get_msgdef(name)
    return store


def as_ros2(topic: Topic) -> Topic:
    """The topic with the name and the definition of its converted messages."""
    own = own_types(topic)
    changed = {name for name in own.fielddefs if _has_changed(name, own)}
    if not changed:
        is_standard = topic.type in definitions.standard_types().fielddefs
        return definitions.defined(topic, definitions.standard_types() if is_standard else own)
    names = {name: name.replace("/", "_ros1/", 1) for name in {*changed, topic.type}}
    store = get_typestore(Stores.EMPTY)
    store.register(
        {
            names.get(name, name): (constants, [(n, _renamed(kind, names)) for n, kind in fields])
            for name, (constants, fields) in own.fielddefs.items()
        }
    )
    warnings.warn(
        f"{topic.name}: {topic.type} has other fields in ROS 2, so its messages are kept, with "
        f"their ROS 1 fields, as {names[topic.type]}; ROS 2 nodes will not receive them",
        stacklevel=2,
    )
    return definitions.defined(dataclasses.replace(topic, type=names[topic.type]), store)


@functools.cache
def _ros2_stores() -> tuple[Typestore, Typestore]:
    """The oldest supported distribution and the newest: Range changed between them."""
    return definitions.standard_types(), get_typestore(Stores.LATEST)


def _has_changed(name: str, own: Typestore) -> bool:
    kind = (Nodetype.NAME, name)
    stores = [store for store in _ros2_stores() if name in store.fielddefs]
    return any(_layout(kind, store) != _layout(kind, own) for store in stores)


def _layout(kind: Any, store: Typestore) -> Any:
    """What decides a field's bytes and their meaning. Case does not: ROS 2 spells `K` as `k`."""
    node, detail = kind
    if node == Nodetype.NAME:
        fields = store.fielddefs[detail][1]
        return [(name.lower().replace("_", ""), _layout(inner, store)) for name, inner in fields]
    if node == Nodetype.BASE:
        return "byte" if detail[0] in _ONE_BYTE else detail[0]
    return _layout(detail[0], store), detail[1] if node == Nodetype.ARRAY else None


def _renamed(kind: Any, names: dict[str, str]) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return node, names.get(detail, detail)
    return kind if node == Nodetype.BASE else (node, (_renamed(detail[0], names), detail[1]))
