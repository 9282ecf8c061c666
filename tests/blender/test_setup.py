"""Making objects into bodies, and keeping their settings."""

from types import SimpleNamespace

import bpy
import pytest
from staging import (
    bake,
    flag,
    floor,
    hair,
    link,
    make,
    mesh_object,
    played,
    prism,
    rig,
    save,
    select,
    sheet,
    world,
)


def test_add_acts_on_the_selection_and_passes_over_a_lamp():
    first, second, other, lamp = sheet(), sheet(), sheet(), link("Lamp", bpy.data.lights.new("Lamp", "SUN"))
    select(first, second, lamp)
    bpy.ops.supple.add(kind="SHELL")
    assert [obj.supple.kind for obj in (first, second, other, lamp)] == ["SHELL", "SHELL", "NONE", "NONE"]
    assert (first.supple.preset, first.supple.version) == ("COTTON", 1)
    bpy.ops.supple.remove()
    assert first.supple.kind == "NONE" and not first.modifiers


def test_every_preset_of_the_library_fills_in_its_values_in_scene_units(scene, supple):
    scene.unit_settings.scale_length = 0.01
    settings = make(sheet(), "SHELL").supple
    for name in supple.presets():
        settings.preset, material = name.upper(), supple.Material.preset(name)
        assert settings.preset == name.upper()
        assert settings.stiffness == pytest.approx(material.young / 1e6)
        assert settings.thickness == pytest.approx(material.thickness * 100)
    settings.density *= 2
    assert settings.preset == "CUSTOM"


def test_a_big_solid_gets_a_material_that_bears_its_weight():
    small, big = prism(), prism()
    big.scale = (50, 50, 50)
    assert (make(small, "SOLID").supple.preset, make(big, "SOLID").supple.preset) == ("JELLY", "RUBBER")


def test_the_modifier_goes_after_the_armature_and_before_subdivision():
    obj = sheet()
    rig(obj, {1: 0})
    obj.modifiers.new("Subdivision", "SUBSURF")
    assert [each.name for each in make(obj, "SHELL").modifiers] == ["Armature", "Supple", "Subdivision"]


def test_quick_effect_chooses_by_shape_and_adds_a_floor(scene):
    bpy.ops.mesh.primitive_monkey_add(location=(3, 0, 2))
    objects = [bpy.context.object, sheet(), hair(), mesh_object("Wire", [(0, 0, 1), (1, 0, 1)], [(0, 1)])]
    select(*objects)
    bpy.ops.supple.quick()
    assert [obj.supple.kind for obj in objects] == ["SOLID", "SHELL", "ROD", "ROD"]
    assert scene.objects["Floor"].supple.kind == "COLLIDER" and scene.supple.use_live
    menu = bpy.types.VIEW3D_MT_object_quick_effects
    assert any("supple" in draw.__module__ for draw in menu.draw._draw_funcs)


def test_undo_and_redo():
    select(sheet())
    bpy.ops.ed.undo_push()
    bpy.ops.supple.add("EXEC_DEFAULT", True, kind="SHELL")
    bpy.ops.ed.undo_push()
    while bpy.data.objects["Sheet"].supple.kind == "SHELL":
        bpy.ops.ed.undo()
    assert not bpy.data.objects["Sheet"].modifiers
    bpy.ops.ed.redo()
    assert bpy.data.objects["Sheet"].supple.kind == "SHELL"
    bake()


def test_settings_and_bake_survive_renaming_and_reopening(scene, tmp_path):
    obj = flag()
    obj.supple.density = 321
    floor()
    bake()
    before = played(obj)
    obj.name, obj.modifiers["Supple"].name, scene.name = "Zed", "Renamed", "Other"
    save(tmp_path / "shot.blend")
    bpy.ops.wm.revert_mainfile()
    obj = bpy.data.objects["Zed"]
    assert obj.supple.density == 321 and bpy.context.scene.supple.status == "BAKED"
    assert (played(obj) == before).all()
    bake()
    assert len(obj.modifiers) == 1


@pytest.mark.parametrize("build", [flag, lambda: make(hair(), "ROD")])
def test_a_linked_duplicate_of_a_baked_body_gets_a_bake_of_its_own(scene, build):
    original = build()
    bake()
    before = played(original)
    bpy.ops.object.duplicate(linked=True)
    twin = bpy.context.object
    twin.location.y, twin.supple.pin_strength = 2, 0
    assert twin.data == original.data and scene.supple.status == "STALE"
    bake()
    assert played(original) == pytest.approx(before, abs=1e-3)
    assert world(twin, 6)[0, 2] < 0.9


def test_settings_from_a_newer_version_are_refused():
    flag().supple.version = 99
    with pytest.raises(RuntimeError, match='"Flag" was set up with a newer Supple'):
        bpy.ops.supple.bake()


def test_every_setting_has_a_tooltip(scene):
    for settings in (scene.supple, sheet().supple):
        assert not [
            key
            for key, each in settings.bl_rna.properties.items()
            if each.is_runtime and not each.description
        ]


class Layout:
    """Stands in for a panel's layout, which needs a window, and checks what is put on it."""

    def __init__(self):
        self.shown = []

    def prop(self, owner, name, *search, **options):
        assert name in owner.bl_rna.properties
        self.label(text=name, icon=options.get("icon", "NONE"))

    prop_search = prop

    def operator(self, name, icon="NONE", **_):
        assert getattr(bpy.ops.supple, name.removeprefix("supple.")).get_rna_type()
        self.label(text=name, icon=icon)
        return SimpleNamespace()

    def label(self, text, icon="NONE", **_):
        assert icon in bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items
        self.shown.append(text)

    def __getattr__(self, name):
        assert name in bpy.types.UILayout.bl_rna.functions
        return lambda **_: self


def drawn(addon, obj):
    select(obj)
    layout = Layout()
    context = SimpleNamespace(object=obj, region=SimpleNamespace(width=4000))
    for name in ("scene", "preferences"):
        setattr(context, name, getattr(bpy.context, name))
    for name, panel in vars(addon.panels).items():
        if name.startswith("SUPPLE_PT") and panel.poll(context):
            methods = {key: getattr(panel, key) for key in dir(panel) if key.lstrip("_").startswith("draw")}
            stand_in = type(name, (), methods | {"layout": layout})()
            for method in {"draw", "draw_header", "draw_header_preset"} & set(methods):
                getattr(stand_in, method)(context)
    return layout.shown


def test_the_panels_offer_every_setting(addon, scene):
    scene.supple.use_custom_range, scene.supple.method = True, "ALTERNATING"
    objects = (flag(), make(prism(), "SOLID"), make(prism("Prop"), "RIGID"), make(hair(), "ROD"), floor())
    objects += (make(link("Curve", bpy.data.curves.new("Curve", "CURVE")), "ROD"),)
    shown = {name for obj in objects for name in drawn(addon, obj)}
    settings = {*scene.supple.bl_rna.properties.keys(), *objects[0].supple.bl_rna.properties.keys()}
    bookkeeping = {"version", "bake_identity", "is_held", "detail"}
    assert settings - shown <= {"rna_type", "name", "status", "progress", "kind", "warnings", *bookkeeping}


def test_the_panel_explains_a_deleted_cache_and_still_offers_bake_and_free(addon):
    obj = flag()
    bake()
    addon.stack.path_of(obj.modifiers[0]).unlink()
    shown = drawn(addon, obj)
    assert {"supple.bake", "supple.free"} <= set(shown)
    assert any('The cache of "Flag" is missing' in text for text in shown)
