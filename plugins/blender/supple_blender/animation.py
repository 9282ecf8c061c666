"""Finds F-curves, in actions with slots and without."""

from collections.abc import Iterator

from bpy.types import ID, FCurve, bpy_struct


def action_holders(block: ID) -> Iterator[bpy_struct]:
    """The block's animation data, and its NLA strips that play."""
    if data := getattr(block, "animation_data", None):
        yield data
        for track in data.nla_tracks:
            if not track.mute:
                yield from track.strips


def curves_of(block: ID) -> Iterator[FCurve]:
    """Every F-curve that animates or drives the block."""
    for holder in action_holders(block):
        yield from getattr(holder, "drivers", ())
        if not holder.action:
            continue
        if not hasattr(holder, "action_slot"):
            yield from holder.action.fcurves
        elif holder.action_slot:
            strips = (strip for layer in holder.action.layers for strip in layer.strips)
            for bag in filter(None, (strip.channelbag(holder.action_slot) for strip in strips)):
                yield from bag.fcurves
