"""`supple bake --format usd`, read by Pixar's library and by Blender, against the same scene as PC2."""

import json
import os
import resource
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from pxr import Sdf, Usd, UsdGeom, UsdValidation

SUPPLE = os.environ["SUPPLE"]
MESHES = Path(__file__).parents[2] / "examples" / "meshes"
ROPE = '[[body]]\nmesh = "rope.obj"\nradius = 0.01\npin = [{ vertices = [0] }]\n'
SCENE = f"""
fps = 29.97
frames = 5
substeps = 1
gravity = [0, -9.81, 0]
output = {{ first_frame = 1001, meters_per_unit = 0.01, stress = true }}

[[body]]
mesh = '{MESHES}/ring.mesh'
velocity = [1, 0, 0]

[[body]]
mesh = "quads.obj"
kind = "shell"
translate = [2, 0, 0]
pin = [{{ vertices = [0, 1] }}]

{ROPE}
"""


def command(folder, scene, *arguments):
    (folder / "scene.toml").write_text(scene)
    (folder / "quads.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\nv 0.5 0 2\nf 1 2 3 4\nf 4 3 5\n")
    (folder / "rope.obj").write_text("v 0 0 3\nv 1 0 3\nv 2 0 3\nv 1 0 4\nl 1 2 3\nl 2 4\n")
    return [SUPPLE, "bake", folder / "scene.toml", "--out", folder, "--format", "usd", *arguments]


def open_stage(folder):
    # An anonymous layer, since USD would otherwise reuse what it read from this path before.
    return Usd.Stage.Open(Sdf.Layer.OpenAsAnonymous(str(folder / "cache.usdc")))


def bake(folder, scene, *arguments):
    subprocess.run(command(folder, scene, *arguments), check=True)
    return open_stage(folder)


def pc2(folder, name):
    data = (folder / f"{name}.pc2").read_bytes()
    return np.frombuffer(data, "<f4", offset=32).reshape(-1, int.from_bytes(data[16:20], "little"), 3)


def samples(stage, path):
    attribute = stage.GetAttributeAtPath(f"/Supple/{path}")
    return np.array([attribute.Get(time) for time in attribute.GetTimeSamples()])


def assert_valid(stage):
    context = UsdValidation.ValidationContext(UsdValidation.ValidationRegistry().GetOrLoadAllValidators())
    assert [error.GetMessage() for error in context.Validate(stage)] == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bake")
    bake(folder, SCENE)
    subprocess.run([SUPPLE, "bake", folder / "scene.toml", "--out", folder], check=True)
    return folder


@pytest.fixture
def stage(folder):
    return Usd.Stage.Open(str(folder / "cache.usdc"))


def test_the_stage_is_valid_and_says_its_rate_axis_and_units(stage):
    assert_valid(stage)
    assert (stage.GetTimeCodesPerSecond(), stage.GetFramesPerSecond()) == (29.97, 29.97)
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode()) == (1001, 1006)
    assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == ("Y", 0.01)
    assert [prim.GetTypeName() for prim in stage.GetDefaultPrim().GetChildren()] == [
        "Mesh",
        "Mesh",
        "BasisCurves",
    ]


def test_lasting_strain_is_written_if_a_body_can_yield(stage, tmp_path):
    assert not stage.GetPropertyAtPath("/Supple/ring.primvars:lasting_strain")
    scene = SCENE.replace("radius = 0.01", "radius = 0.01\nyield_stress = 100")
    lasting = samples(bake(tmp_path, scene), "rope.primvars:lasting_strain")
    subprocess.run([SUPPLE, "bake", tmp_path / "scene.toml", "--out", tmp_path / "pc2"], check=True)
    assert lasting.max() > 0
    np.testing.assert_array_equal(lasting, pc2(tmp_path / "pc2", "rope.stress")[:, [0, 1, 2, 1, 3], 2])


@pytest.mark.parametrize(
    "name, order", [("ring", slice(None)), ("quads", slice(None)), ("rope", [0, 1, 2, 1, 3])]
)
def test_samples_are_the_bodys(stage, folder, name, order):
    points = samples(stage, f"{name}.points")
    np.testing.assert_allclose(points, 100 * pc2(folder, name)[:, order], rtol=1e-6)
    measures = np.stack([samples(stage, f"{name}.primvars:{key}") for key in ("stress", "strain")], axis=2)
    np.testing.assert_array_equal(measures, pc2(folder, f"{name}.stress")[:, order, :2])
    prim = UsdGeom.Boundable(stage.GetPrimAtPath(f"/Supple/{name}"))
    extents = [UsdGeom.Boundable.ComputeExtentFromPlugins(prim, frame) for frame in range(1001, 1007)]
    np.testing.assert_allclose(samples(stage, f"{name}.extent"), np.array(extents), atol=1e-4)


def test_velocities_are_in_units_a_second(stage):
    expected = [[100, -981 * frame / 29.97, 0] for frame in range(6)]
    np.testing.assert_allclose(samples(stage, "ring.velocities")[:, 7], expected, atol=0.05)


def test_faces_are_the_users_and_curves_have_their_width(stage):
    mesh = UsdGeom.Mesh.Get(stage, "/Supple/quads")
    assert list(mesh.GetFaceVertexCountsAttr().Get()) == [4, 3]
    assert list(mesh.GetFaceVertexIndicesAttr().Get()) == [0, 1, 2, 3, 3, 2, 4]
    assert (mesh.GetSubdivisionSchemeAttr().Get(), mesh.GetDoubleSidedAttr().Get()) == ("none", True)
    curves = UsdGeom.BasisCurves.Get(stage, "/Supple/rope")
    assert (list(curves.GetCurveVertexCountsAttr().Get()), curves.GetTypeAttr().Get()) == ([3, 2], "linear")
    assert (list(curves.GetWidthsAttr().Get()), curves.GetWidthsInterpolation()) == ([2], "constant")


def test_tetrahedra_show_their_boundary_facing_out(tmp_path):
    stage = bake(tmp_path, f"frames = 0\n[[body]]\nmesh = '{MESHES}/slab.mesh'")
    corners = np.array(UsdGeom.Mesh.Get(stage, "/Supple/slab").GetFaceVertexIndicesAttr().Get()).reshape(
        -1, 3
    )
    assert len(corners) == 4 * (12 * 12 + 2 * 12 * 2)
    assert np.linalg.det(samples(stage, "slab.points")[0, corners]).sum() / 6 == pytest.approx(0.02, rel=1e-5)


def test_any_name_gives_a_prim(tmp_path):
    names = ["a b", "a/b", "a_b", "a_b_2", "9 lives", "牛", '"\n@', "Supple", "points", "x" * 1000]
    bodies = [f"{ROPE}name = {json.dumps(name)}\ntranslate = [0, {i}, 0]\n" for i, name in enumerate(names)]
    stage = bake(tmp_path, "frames = 1\n" + "".join(bodies))
    assert_valid(stage)
    assert [prim.GetMetadata("displayName") for prim in stage.GetDefaultPrim().GetChildren()] == names
    assert Sdf.Layer.CreateAnonymous().ImportFromString(stage.ExportToString())


@pytest.mark.parametrize("pause", [0, 0.013, 0.07])
def test_a_killed_bake_opens_and_resumes(tmp_path, pause):
    child = subprocess.Popen(command(tmp_path, SCENE, "--set", "frames=1e9"))
    while not (tmp_path / "report.json").exists():
        assert child.poll() is None
        time.sleep(0.001)
    time.sleep(pause)
    child.kill()
    child.wait()
    kept = samples(open_stage(tmp_path), "quads.points")
    more = ("--set", f"frames={len(kept) + 1}")
    np.testing.assert_array_equal(
        samples(bake(tmp_path, SCENE, "--resume", *more), "quads.points")[:-2], kept
    )
    resumed = (tmp_path / "cache.usdc").read_bytes()
    bake(tmp_path, SCENE, *more)
    assert (tmp_path / "cache.usdc").read_bytes() == resumed


def test_a_bake_that_runs_out_of_room_opens(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    assert subprocess.run(command(tmp_path, f"frames = 1e9\n{ROPE}"), preexec_fn=limit).returncode == 1
    stage = open_stage(tmp_path)
    assert_valid(stage)
    assert len(samples(stage, "rope.points")) == stage.GetEndTimeCode() + 1 > 20


def test_memory_does_not_grow_with_the_cache(tmp_path):
    # Vertices that no element uses make a large cache of a cheap body.
    strays = "".join(f"v {i / 1e4} 0.1 0.1\n" for i in range(10_000))
    (tmp_path / "large.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n" + strays)

    def peak_bytes(frames):
        scene = f'frames = {frames}\n[[body]]\nmesh = "large.obj"\nkind = "shell"'
        child = subprocess.Popen(command(tmp_path, scene))
        peak = 0
        # The peak that `wait4` gives would be this process's own, which the child starts as.
        with open(f"/proc/{child.pid}/status") as status:
            while child.poll() is None:
                status.seek(0)
                peak = max([peak, *(int(line.split()[1]) for line in status if line.startswith("VmHWM"))])
                time.sleep(0.001)
        assert child.returncode == 0
        return 1024 * peak

    short, long = peak_bytes(100), peak_bytes(500)
    assert (tmp_path / "cache.usdc").stat().st_size > 100e6
    assert short > 0 and long < short + 5e6


def test_blender_plays_the_cache(folder):
    script, answer = Path(__file__).with_name("import_in_blender.py"), folder / "blender.json"
    subprocess.run([os.environ["BLENDER_PYTHON"], script, folder / "cache.usdc", "1004", answer], check=True)
    found = json.loads(answer.read_text())
    assert found["range"] == [1001, 1006]
    for name, order in (("ring", slice(None)), ("quads", slice(None)), ("rope", [0, 1, 2, 1, 3])):
        x, y, z = pc2(folder, name)[3, order].T
        np.testing.assert_allclose(found["objects"][name], np.c_[x, -z, y], atol=1e-5)
