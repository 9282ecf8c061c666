"""Bakes a falling tetrahedron in a new folder, by the installed package and by the command on the PATH."""

import subprocess
import sys
from pathlib import Path


def bake(command, folder):
    """The cache that `command` writes."""
    folder.mkdir(parents=True)
    (folder / "one.mesh").write_text(
        "MeshVersionFormatted 2\nDimension 3\nVertices 4\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n"
        "Tetrahedra 1\n1 2 3 4 0\nEnd\n"
    )
    (folder / "fall.toml").write_text('fps = 24\nframes = 12\n[[body]]\nname = "one"\nmesh = "one.mesh"\n')
    subprocess.run([command, "bake", "fall.toml", "--out", "out"], cwd=folder, check=True)
    return folder / "out/one.pc2"


if __name__ == "__main__":
    import supple

    folder = Path(sys.argv[1])
    baked = supple.Pc2Reader(bake("supple", folder)).read(12)
    solver = supple.Solver()
    body = solver.add_body(supple.Mesh.read(folder / "one.mesh"))
    for _ in range(12):
        solver.step(1 / 24)
    assert abs(body.positions() - baked).max() < 1e-6
    assert abs(baked[0, 2] + 9.81 / 8) < 0.05
    print(supple.library_path())
