"""Bodies, with their pins, stitches and attachments."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _convert
from ._collider import ColliderMethods
from ._convert import Floats, Vector
from ._errors import InvalidArgumentError
from ._library import call, filled
from ._mesh import Mesh
from ._object import ObjectMethods
from ._options import Kind, Material, encode_material
from ._report import Detail
from ._structs import decode


@dataclass(frozen=True)
class Pins:
    """Vertices that are held alike."""

    vertices: ArrayLike
    _: KW_ONLY
    frequency: ArrayLike | None = None
    """In Hz, for all or for each. With None the pins are hard."""
    targets: ArrayLike | None = None
    """Where each of `vertices` is to be. With None they stay where they were pinned."""


@dataclass(frozen=True)
class BodyMethods(ObjectMethods):
    """All that a `Body` does, for which it needs no more of its solver than the handle.

    Setting what a body already has costs and changes nothing, except for its positions and velocities.
    A method that returns an array makes one of float64, or fills `out`: float32 or float64, with any
    stride between its rows.
    """

    def remove(self) -> None:
        """Removes the body, with its pins, its stitches and all attachments to it."""
        self._call("remove")

    @property
    def kind(self) -> Kind:
        """What the body is simulated as."""
        found = ctypes.c_int()
        self._call("get_kind", found)
        kind: Kind = _convert.named(found.value, _abi.KIND)
        return kind

    @property
    def detail(self) -> Detail:
        """How finely it is simulated. An automatic resolution is settled by the first step, and rises later
        if the body is made softer, is pinned or is loaded heavily."""
        return decode(Detail, filled(_abi.Detail, "body_get_detail", self.solver._handle, self.id))

    @property
    def vertex_count(self) -> int:
        """The length of the body's per-vertex arrays."""
        count = ctypes.c_size_t()
        self._call("get_vertex_count", count)
        return count.value

    @property
    def material(self) -> Material:
        """The material in force."""
        return decode(Material, filled(_abi.Material, "body_get_material", self.solver._handle, self.id))

    def positions(self, out: Floats | None = None) -> Floats:
        """Where each vertex is: (n, 3)."""
        return self._get("positions", 3, out)

    def normals(self, out: Floats | None = None) -> Floats:
        """The unit normal at each vertex, or zero for one that is on no face: (n, 3)."""
        return self._get("normals", 3, out)

    def bounds(self) -> tuple[Vector, Vector]:
        """The lowest and the highest corner of the box around its vertices."""
        low, high = _abi.Vec3(), _abi.Vec3()
        self._call("get_bounds", low, high)
        return _convert.vector(low), _convert.vector(high)

    def pin_reactions(self, out: Floats | None = None) -> Floats:
        """For each vertex, the mean force that the body put on its pin in the last step: (n, 3)."""
        return self._get("pin_reactions", 3, out)

    def velocities(self, out: Floats | None = None) -> Floats:
        """In m/s: (n, 3)."""
        return self._get("velocities", 3, out)

    def masses(self, out: Floats | None = None) -> Floats:
        """The mass that each vertex stands for, in kg. They sum to the body's."""
        return self._get("masses", 1, out)

    def stress(self, out: Floats | None = None) -> Floats:
        """The von Mises stress at each vertex, in Pa."""
        return self._get("stress", 1, out)

    def strain(self, out: Floats | None = None) -> Floats:
        """At each vertex, the principal stretch furthest from 1, less 1. Negative in compression."""
        return self._get("strain", 1, out)

    def lasting_strain(self, out: Floats | None = None) -> Floats:
        """How far the material at each vertex has yielded in all, as a strain in simple tension."""
        return self._get("lasting_strain", 1, out)

    def rotations(self, out: Floats | None = None) -> Floats:
        """For each vertex of a rod, how the segment that starts there has turned from the mesh: (n, 4).

        Each is a unit quaternion (x, y, z, w), twist included. A curve's last vertex has its last segment's.
        """
        return self._get("rotations", 4, out)

    def elements(self) -> Mesh:
        """The elements that are simulated, where they are now: for a filled surface, its lattice."""
        return Mesh._made_by("body_copy_elements", self.solver._handle, self.id)

    def set_enabled(self, enabled: bool) -> None:
        """Turns it off or on. While off it keeps its positions and velocities, and meets nothing."""
        self._call("set_enabled", _convert.flag("enabled", enabled))

    def set_material(self, material: Material) -> None:
        """Changes what the body is made of."""
        self._call("set_material", encode_material(material))

    def set_young_scale(self, factors: ArrayLike) -> None:
        """Multiplies Young's modulus by a positive factor for each vertex."""
        self._call("set_young_scale", _convert.input_array("factors", factors, 1))

    def set_density_scale(self, factors: ArrayLike) -> None:
        """Multiplies the density by a positive factor for each vertex."""
        self._call("set_density_scale", _convert.input_array("factors", factors, 1))

    def set_bending_scale(self, factors: ArrayLike) -> None:
        """Multiplies the resistance to bending by a factor for each vertex, which may be 0."""
        self._paint("bending", "factors", factors)

    def set_friction_scale(self, factors: ArrayLike) -> None:
        """Multiplies the friction by a factor for each vertex, which may be 0."""
        self._paint("friction", "factors", factors)

    def set_strength_scale(self, factors: ArrayLike) -> None:
        """Multiplies the strength by a factor for each vertex, which may be 0."""
        self._paint("strength", "factors", factors)

    def set_shrink(self, shares: ArrayLike) -> None:
        """Shortens lengths at rest by a share: one for all, or one for each vertex. Negative grows."""
        self._paint("shrink", "shares", shares)

    def set_hold_shape(self, amounts: ArrayLike) -> None:
        """Keeps the modelled shape from sagging, by an amount from 0 to 1 for all vertices or for each."""
        self._paint("hold-shape", "amounts", amounts)

    def set_hold_fade(self, shares: ArrayLike) -> None:
        """Sets the share of that amount which is lost on the way from the body's supports to its tips."""
        self._paint("hold-fade", "shares", shares)

    def set_fiber(self, directions: ArrayLike) -> None:
        """Sets the direction of the fibres in the mesh: one for all vertices, or one for each.

        With an empty list they run between the body's two held ends, or along its longest axis.
        """
        values = _convert.numeric("directions", directions)
        each = np.tile(values, (self.vertex_count, 1)) if values.shape == (3,) else values
        self._call("set_fiber", _convert.input_array("directions", each, 3) if each.size else _abi.Array())

    def set_active_stress(self, stresses: ArrayLike) -> None:
        """Sets the pull along the fibres, in Pa: one for all vertices, or one for each."""
        self._paint("active-stress", "stresses", stresses)

    def set_rest_positions(self, positions: ArrayLike) -> None:
        """Sets the shape in which the body is free of stress. Its mass stays as it was."""
        self._call("set_rest_positions", _convert.input_array("positions", positions, 3))

    def set_positions(self, positions: ArrayLike) -> None:
        """Moves the body at once, through whatever is in the way. Its pins' targets go with it."""
        self._call("set_positions", _convert.input_array("positions", positions, 3))

    def set_velocities(self, velocities: ArrayLike) -> None:
        """Sets the velocity of each vertex, in m/s."""
        self._call("set_velocities", _convert.input_array("velocities", velocities, 3))

    def set_forces(self, forces: ArrayLike) -> None:
        """Sets a force on each vertex, in newtons, which acts until it is set again."""
        self._call("set_forces", _convert.input_array("forces", forces, 3))

    def set_wind(self, velocities: ArrayLike) -> None:
        """Sets the air's velocity at each vertex, in m/s. It adds to the solver's wind until set again."""
        self._call("set_wind", _convert.input_array("velocities", velocities, 3))

    def set_pressure(self, pressure: float) -> None:
        """Sets the pressure inside the body's closed surface, in Pa above the air's."""
        self._call("set_pressure", _convert.number("pressure", pressure))

    def set_self_collision(self, enabled: bool) -> None:
        """Turns the body's collisions with itself on or off."""
        self._call("enable_self_collision", _convert.flag("enabled", enabled))

    def set_margin(self, margin: float) -> None:
        """Adds clearance to its surface, in metres. Two that touch stay apart by the sum of theirs."""
        self._call("set_margin", _convert.number("margin", margin))

    def set_ignored(self, others: Sequence[BodyMethods | ColliderMethods]) -> None:
        """Makes these all that it passes through, and they through it. It may be among them itself."""
        listed = _convert.sequence("others", others, object)
        ids = [self._id_of(f"others[{index}]", other) for index, other in enumerate(listed)]
        self._call("set_ignored", *_convert.indices("others", ids))

    def set_collision_mask(self, mask: ArrayLike) -> None:
        """From 0 to 1, for all vertices or each. Those under a half pass through all but this body."""
        self._paint("collision", "mask", self._for_each_vertex("mask", mask))

    def set_self_collision_mask(self, mask: ArrayLike) -> None:
        """From 0 to 1, for all vertices or each. Those under a half pass through the rest of this body."""
        self._paint("self-collision", "mask", self._for_each_vertex("mask", mask))

    def set_max_distance(self, distances: ArrayLike) -> None:
        """Lets pinned vertices stray this far from their targets, in metres: one for all, or one for each."""
        self._paint("max-distance", "distances", distances)

    def set_pins(self, groups: Sequence[Pins]) -> None:
        """Makes these the body's only pins. Where groups share a vertex, the last has it."""
        # The structs copy these descriptions, so it is this list that keeps their memory alive.
        arrays = [_encode_pins(pins) for pins in _convert.sequence("groups", groups, Pins)]
        encoded = [_abi.PinGroup(ctypes.sizeof(_abi.PinGroup), *each) for each in arrays]
        self._call("set_pins", (_abi.PinGroup * len(encoded))(*encoded), len(encoded))

    def pin(self, vertices: ArrayLike, frequency: ArrayLike | None = None) -> None:
        """Pins vertices where they are. One that is pinned keeps its target and takes the new strength.

        `frequency`, one for all or one for each, makes the pins springs that would swing their vertex's
        own mass at that rate, in Hz.
        """
        pointer, count = _convert.indices("vertices", vertices)
        if frequency is None:
            self._call("pin", pointer, count)
            return
        self._call("pin_soft", pointer, count, _frequencies(frequency, count))

    def unpin(self, vertices: ArrayLike) -> None:
        """Lets vertices go. Those that are not pinned are passed over."""
        self._call("unpin", *_convert.indices("vertices", vertices))

    def move_pins(self, vertices: ArrayLike, targets: ArrayLike) -> None:
        """Gives pinned vertices one target each, which they reach by the end of the next step."""
        pointer, count = _convert.indices("vertices", vertices)
        self._call("move_pins", pointer, count, _convert.input_array("targets", targets, 3))

    def stitch(
        self,
        other: BodyMethods,
        pairs: ArrayLike,
        *,
        toward: ArrayLike | None = None,
        shares: ArrayLike | None = None,
        seconds: float | None = None,
        max_force: float | None = None,
        angle: float | None = None,
        bending: float | None = None,
        strength: float | None = None,
    ) -> None:
        """Sews this body to `other`, or to itself. Each row of `pairs` is a vertex of this and one of that.

        toward, shares: for each stitch, another vertex of `other`, and how far toward it the stitch ends.
        seconds: how long an open seam takes to close; by default 0.5.
        max_force: the most that an open stitch pulls, in newtons. A seam that needs more stays open.
        angle: the crease at which a seam between the borders of shells is at rest, in radians.
        bending: multiplies such a seam's resistance to bending. 0 lets it swing.
        strength: the force at which one stitch snaps, in newtons.
        """
        seam = filled(_abi.Seam, "seam_init")
        # The struct copies what it is given, so it is the local names that keep the arrays alive.
        seam.pairs, seam.count = _stitches = _convert.indices("pairs", pairs, 2)
        if toward is not None or shares is not None:
            neighbours, count = _convert.indices("toward", toward)
            along = _convert.input_array("shares", shares, 1)
            seam.toward, seam.shares = neighbours, along
            for name, length in (("toward", count), ("shares", along.count)):
                if length != seam.count:
                    raise _convert.refusal(f"the length of {name}", str(length), f"{seam.count}, as of pairs")
        numbers = {"seconds": seconds, "max_force": max_force, "angle": angle, "bending": bending}
        for name, value in (numbers | {"strength": strength}).items():
            if value is not None:
                setattr(seam, name, _convert.number(name, value))
        self._call("sew", self._neighbour(other), seam)

    def unstitch(self, other: BodyMethods) -> None:
        """Cuts every stitch between the two."""
        self._call("unstitch", self._neighbour(other))

    def attach(
        self,
        vertices: ArrayLike,
        to: BodyMethods | ColliderMethods,
        *,
        frequency: float | None = None,
        slide: float = 0.0,
        strength: float | None = None,
    ) -> None:
        """Fixes vertices, with the offsets that they have now, to the nearest places on a body or a collider.

        They turn with it and pull on it, and do not collide with it there.

        frequency: makes it a spring that would swing each vertex's own mass at this rate, in Hz.
        slide: how far a vertex may slide over the surface, in metres.
        strength: the force at which one vertex snaps off, in newtons.
        """
        attachment = filled(_abi.Attachment, "attachment_init")
        # The struct copies what it is given, so it is the local name that keeps the array alive.
        attachment.vertices, attachment.count = _vertices = _convert.indices("vertices", vertices)
        for name, value in (("frequency", frequency), ("slide", slide), ("strength", strength)):
            if value is not None:
                setattr(attachment, name, _convert.number(name, value))
        self._call("attach", self._id_of("to", to), attachment)

    def detach(self, vertices: ArrayLike, host: BodyMethods | ColliderMethods) -> None:
        """Lets go of those vertices that are attached to `host`. The rest are passed over."""
        self._call("detach", self._id_of("host", host), *_convert.indices("vertices", vertices))

    def grab(self, vertex: int, target: ArrayLike) -> None:
        """Pulls the body by a vertex toward `target`. Call again to move the target."""
        self._call("grab", _convert.whole("vertex", vertex), _convert.vec3("target", target))

    def release_grab(self) -> None:
        """Ends the body's grab, if it has one."""
        self._call("release_grab")

    def _call(self, verb: str, *arguments: object) -> None:
        call(f"body_{verb}", self.solver._handle, self.id, *arguments)

    def _paint(self, paint: str, name: str, values: ArrayLike) -> None:
        each = self._for_each_vertex(name, values)
        self._call("paint", _abi.PAINT[paint], _convert.input_array(name, each, 1))

    def _for_each_vertex(self, name: str, values: ArrayLike) -> ArrayLike:
        numbers = _convert.numeric(name, values)
        return np.full(self.vertex_count, numbers) if numbers.ndim == 0 else numbers

    def _get(self, noun: str, width: int, out: Floats | None) -> Floats:
        if out is None:
            out = np.empty((self.vertex_count, width) if width > 1 else self.vertex_count)
        self._call(f"get_{noun}", _convert.output_array(out, width))
        return out

    def _id_of(self, name: str, other: object) -> int:
        if not isinstance(other, BodyMethods | ColliderMethods) or other.solver is not self.solver:
            raise _convert.refusal(name, repr(other), "a Body or a Collider of this solver")
        return other.id

    def _neighbour(self, other: BodyMethods) -> int:
        if _convert.instance("other", other, type(self)).solver is not self.solver:
            raise InvalidArgumentError("the two bodies are in different solvers")
        return other.id


def _frequencies(frequency: ArrayLike, count: int) -> _abi.Array:
    rates = _convert.numeric("frequency", frequency)
    return _convert.input_array("frequency", np.full(count, rates) if rates.ndim == 0 else rates, 1)


def _encode_pins(pins: Pins) -> tuple[object, int, _abi.Array, _abi.Array]:
    pointer, count = _convert.indices("vertices", pins.vertices)
    frequencies = _abi.Array() if pins.frequency is None else _frequencies(pins.frequency, count)
    targets = _abi.Array() if pins.targets is None else _convert.input_array("targets", pins.targets, 3)
    # C would take an empty array for one that was left out.
    for name, given, array in (
        ("frequency", pins.frequency, frequencies),
        ("targets", pins.targets, targets),
    ):
        if given is not None and array.count != count:
            raise _convert.refusal(f"the length of {name}", str(array.count), f"{count}, as of vertices")
    return pointer, count, frequencies, targets
