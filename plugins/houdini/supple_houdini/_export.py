"""Writes the node's scene as a folder for `supple bake`."""

from collections.abc import Iterator
from pathlib import Path

import hou

from supple import export as farm

from ._bake import frame_range
from ._controls import read_controls
from ._interface import GROUND, OUTPUTS
from ._parms import Parms
from ._scene import Body, Scene, read_scene, read_start
from ._world import World, blame


def export(node: hou.SopNode, folder: str | Path | None = None) -> Path:
    """Exports the node's range, without simulating it, and returns the path of the scene file.

    `folder` is by default the node's. Raises `hou.Error`, and then leaves an earlier export as it was.
    """
    parms = Parms.at_start(node)
    numbers, folder = frame_range(parms), folder or parms.text("exportfolder")
    if not folder:
        raise hou.OperationFailed("Farm Folder is empty.")
    with blame("Export"), hou.InterruptableOperation("Exporting", open_interrupt_dialog=True) as operation:
        scene = read_scene(parms, read_start(parms), operation.updateProgress)
        # What the solver refuses is better met here than on the farm.
        World(scene, read_controls(parms, scene), parms.threads())

        def frames() -> Iterator[farm.Frame]:
            for done, number in enumerate(numbers):
                operation.updateProgress(done / len(numbers))
                yield read_controls(parms.at(number), scene)

        return farm.write(folder, _scene(scene, parms), frames())


def _scene(scene: Scene, parms: Parms) -> farm.Scene:
    _, y, z = parms.vector("gravity")
    start = scene.start
    colliders = [farm.Collider(part.name, part.mesh(start.collider_positions)) for part in scene.colliders]
    if start.ground is not None:
        colliders.insert(0, farm.Collider(GROUND, farm.Plane(start.ground.point, start.ground.normal)))
    return farm.Scene(
        fps=start.fps,
        bodies=[_body(body, scene) for body in scene.bodies],
        colliders=colliders,
        stitches=scene.stitches,
        first_frame=start.frame,
        stress=any(map(parms.text, OUTPUTS)),
        rotations=bool(start.orient),
        # Houdini is Y-up, unless gravity says otherwise.
        up_axis="z" if abs(z) > abs(y) else "y",
        meters_per_unit=start.metres_per_unit,
    )


def _body(body: Body, scene: Scene) -> farm.Body:
    return farm.Body(
        body.name,
        body.part.mesh(scene.start.positions),
        kind=body.kind,
        resolution=body.rule.resolution,
        velocity=body.rule.velocity,
        angular_velocity=body.rule.angular_velocity,
        velocities=body.velocities,
        rest_from_uvs=body.rule.rest_from_uvs,
        parts_collide=body.rule.parts_collide,
        ignore=scene.ignored[body.rule.number],
        attach=scene.attachments[body.name],
    )
