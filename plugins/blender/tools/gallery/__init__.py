"""The scenes of the gallery. Each makes its own meshes, and returns how it is to be pictured."""

from . import dancer, groom, heap, teddy

SCENES = {"dress": dancer.build, "hair": groom.build, "props": heap.build, "jelly": teddy.build}
