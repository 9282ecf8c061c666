"""Where caches go, and playing them without the add-on."""

import os
import shutil

import bpy
import numpy as np
import pytest
from staging import bake, cache_of, flag, hair, in_another_blender, link, make, played, prism, save, world


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.data.objects["Flag"]


def test_a_body_that_is_saved_before_it_is_baked_reads_no_file(tmp_path, capfd):
    obj = flag()
    save(tmp_path / "shot.blend")
    obj.update_tag()
    start = world(obj, 2)
    assert "Missing header" not in "".join(capfd.readouterr())
    bake()
    assert abs(world(obj, 6) - start).max() > 0.01


def test_the_first_save_brings_the_bake_beside_the_file(tmp_path):
    obj, strands = flag(), make(hair(), "ROD")
    bake()
    assert cache_of(obj).is_relative_to(bpy.app.tempdir)
    before = played(obj), played(strands)
    save(tmp_path / "here/shot.blend")
    assert sorted(path.name for path in (tmp_path / "here").iterdir()) == ["shot.blend", "supple_cache"]
    shutil.move(tmp_path / "here", tmp_path / "there")
    obj = reopen(tmp_path / "there/shot.blend")
    assert obj.modifiers["Supple"].filepath == "//supple_cache/shot/Scene/Flag.supple.pc2"
    assert (played(obj) == before[0]).all() and (played(bpy.data.objects["Hair"]) == before[1]).all()


@pytest.mark.parametrize("remap", [True, False])
@pytest.mark.parametrize("action", ["bake", "resume", "free"])
def test_after_save_as_the_two_files_have_separate_bakes(tmp_path, remap, action):
    obj = flag()
    save(tmp_path / "a/one.blend")
    bake()
    save(tmp_path / "a/one.blend")
    original, before = cache_of(obj), cache_of(obj).read_bytes()
    save(tmp_path / "b/two.blend", relative_remap=remap)
    obj = reopen(tmp_path / "b/two.blend")
    assert cache_of(obj).is_relative_to(tmp_path / "b") and bpy.context.scene.supple.status == "BAKED"
    bpy.context.scene.frame_end = 8
    getattr(bpy.ops.supple, action)()
    assert original.read_bytes() == before


def test_a_saved_copy_plays_the_originals_bake(tmp_path):
    obj = flag()
    save(tmp_path / "a/one.blend")
    bake()
    path = cache_of(obj)
    save(tmp_path / "b/copy.blend", copy=True)
    assert cache_of(obj) == path == cache_of(reopen(tmp_path / "b/copy.blend"))
    bpy.ops.supple.free()
    assert path.exists()


def test_a_copied_scene_leaves_the_first_scenes_bake_alone(scene):
    obj = flag()
    bake()
    before = cache_of(obj).read_bytes()
    other, twin = bpy.data.scenes.new("Other"), obj.copy()
    other.collection.objects.link(twin)
    other.frame_end = 3
    with bpy.context.temp_override(scene=other, view_layer=other.view_layers[0]):
        bpy.ops.supple.free()
        bake()
    assert cache_of(obj).read_bytes() == before and cache_of(twin).exists()


def test_any_names_get_files_of_their_own(tmp_path):
    names = ["a/b", "a:b", "A_B", "nul", "..", "旗 ☃"]
    objects = [flag(name, side=2 + index, z=index) for index, name in enumerate(names)]
    save(tmp_path / "ö dd/shot.blend")
    bake()
    paths = [cache_of(obj) for obj in objects]
    assert (
        len({path.name.lower() for path in paths}) == len(names) and len({path.parent for path in paths}) == 1
    )
    assert all(abs(world(obj, 6) - world(obj, 1)).max() > 0.05 for obj in objects)


@pytest.mark.parametrize(
    ("harm", "word"),
    [
        (lambda path: shutil.rmtree(path.parent), "missing"),
        (lambda path: os.truncate(path, 200), "damaged"),
        (lambda path: path.write_bytes(b"nonsense" * 10), "damaged"),
    ],
)
def test_a_lost_cache_is_explained_on_opening_and_can_be_baked_again(tmp_path, capfd, harm, word):
    obj = flag()
    bake()
    save(tmp_path / "shot.blend")
    harm(cache_of(obj))
    reopen(tmp_path / "shot.blend")
    assert f'The cache of "Flag" is {word}' in capfd.readouterr().out
    assert bpy.context.scene.supple.status == "DAMAGED"
    bake()
    assert bpy.context.scene.supple.status == "BAKED"


def light_and_camera(scene):
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location, scene.camera.rotation_euler = (0, -2, 0), (np.pi / 2, 0, 0)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = 48
    scene.render.film_transparent, scene.render.motion_blur_shutter = True, 1


def test_a_blender_without_the_add_on_plays_scrubs_and_blurs(scene, tmp_path):
    obj, strands = make(prism(z=0), "SOLID", velocity=(3, 0, 0), use_stress=True), make(hair(), "ROD")
    light_and_camera(scene)
    bake()
    save(tmp_path / "shot.blend")
    script = f"""
sys.path.insert(0, {os.path.dirname(__file__)!r})
import numpy as np
from staging import world
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "shot.blend")!r})
assert not hasattr(bpy.types.Object, "supple")
scene, objects, soft_pixels = bpy.context.scene, bpy.data.objects, []
found = [world(objects["Prism"], 6), world(objects["Prism"], 2, 0.5), world(objects["Hair"], 4)]
for blur in (False, True):
    scene.render.use_motion_blur, scene.render.filepath = blur, {str(tmp_path)!r} + f"/{{blur}}.png"
    bpy.ops.render.render(write_still=True)
    alpha = np.array(bpy.data.images.load(scene.render.filepath).pixels)[3::4]
    soft_pixels.append(((alpha > 0.1) & (alpha < 0.9)).sum())
np.savez({str(tmp_path / "found.npz")!r}, *found, soft_pixels)
"""
    in_another_blender(script, tmp_path)
    last, between, hairs, (sharp, blurred) = np.load(tmp_path / "found.npz").values()
    assert (last == world(obj, 6)).all() and (hairs == world(strands, 4)).all()
    assert between == pytest.approx((world(obj, 2) + world(obj, 3)) / 2, abs=1e-6)
    assert blurred > 1.5 * sharp > 0


def test_a_render_neither_simulates_live_nor_crashes(scene, tmp_path):
    flag()
    light_and_camera(scene)
    scene.supple.use_live, scene.frame_end, scene.render.filepath = True, 3, f"{tmp_path}/"
    bpy.ops.render.render(animation=True)
    assert len(list(tmp_path.glob("*.png"))) == 3 and scene.supple.status == "EMPTY"


def test_a_script_bakes_a_saved_file_in_the_background(tmp_path):
    obj = flag()
    save(tmp_path / "shot.blend")
    bake()
    path, here = cache_of(obj), cache_of(obj).read_bytes()
    bpy.ops.supple.free()
    script = f"""
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.supple")
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "shot.blend")!r})
bpy.ops.supple.bake()
"""
    in_another_blender(script, os.environ["BLENDER_USER_RESOURCES"])
    assert path.read_bytes() == here
