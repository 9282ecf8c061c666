"""supple.h in ctypes, without its prefixes. Written by scripts/generate."""

from ctypes import (
    POINTER,
    Structure,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int,
    c_int32,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)

VERSION = "0.1.0"
ABI_VERSION = 1

# Each enum, by what Python calls its values.
STATUS = {
    "ok": 0,
    "invalid-argument": 1,
    "invalid-mesh": 2,
    "unknown-id": 3,
    "too-large": 4,
    "invalid-snapshot": 5,
    "invalid-file": 6,
    "io-error": 7,
    "cancelled": 8,
    "step-failed": 9,
    "buffer-too-small": 10,
    "busy": 11,
    "internal-error": 12,
}
KIND = {None: 0, "solid": 1, "shell": 2, "rod": 3, "rigid": 4}
SCALAR = {"float32": 1, "float64": 2}
MODEL = {"neo-hookean": 0, "corotational": 1, "arap": 2}
LOG_LEVEL = {"error": 1, "warning": 2}
METHOD = {"coupled": 0, "alternating": 1}
INTEGRATOR = {"bdf2": 0, "backward-euler": 1}
WARNING_KIND = {
    "crossed": 1,
    "pinched": 2,
    "thick": 3,
    "open-seam": 4,
    "unconverged": 5,
    "unheld": 10,
    "seamless": 11,
}
BREAK_KIND = {"tear": 1, "stitch": 2, "attachment": 3}
SELF_COLLISION = {None: 0, False: 1, True: 2}
PAINT = {
    "young": 0,
    "density": 1,
    "bending": 2,
    "friction": 3,
    "shrink": 4,
    "collision": 5,
    "self-collision": 6,
    "hold-shape": 10,
    "hold-fade": 11,
    "active-stress": 12,
    "strength": 13,
    "max-distance": 20,
}
TOUCH_PHASE = {"began": 1, "lasting": 2, "ended": 3}
UP_AXIS = {"y": 1, "z": 2}


class Vec3(Structure):
    _fields_ = (("x", c_double), ("y", c_double), ("z", c_double))


class Array(Structure):
    _fields_ = (("data", c_void_p), ("count", c_size_t), ("stride", c_size_t), ("scalar", c_int))
    _enums_ = (("scalar", SCALAR),)


class MeshArrays(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("vertices", Array),
        ("tetrahedra", POINTER(c_uint32)),
        ("tetrahedron_count", c_size_t),
        ("face_sizes", POINTER(c_uint32)),
        ("face_count", c_size_t),
        ("corners", POINTER(c_uint32)),
        ("corner_count", c_size_t),
        ("lines", POINTER(c_uint32)),
        ("line_count", c_size_t),
        ("uvs", Array),
    )


class Material(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("model", c_int),
        ("young", c_double),
        ("poisson", c_double),
        ("density", c_double),
        ("damping", c_double),
        ("friction", c_double),
        ("drag", c_double),
        ("thickness", c_double),
        ("radius", c_double),
        ("bending", c_double),
        ("weft", c_double),
        ("shear", c_double),
        ("weft_young", c_double),
        ("shear_modulus", c_double),
        ("yield_stress", c_double),
        ("hardening", c_double),
        ("fiber_young", c_double),
        ("strength", c_double),
    )
    _enums_ = (("model", MODEL),)


class Preset(Structure):
    _fields_ = (("name", c_char * 32), ("usual_kind", c_int))
    _enums_ = (("usual_kind", KIND),)


class Settings(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("gravity", Vec3),
        ("wind", Vec3),
        ("tolerance", c_double),
        ("method", c_int),
        ("integrator", c_int),
        ("substeps", c_uint32),
        ("max_iterations", c_uint32),
        ("inner_iterations", c_uint32),
        ("threads", c_uint32),
        ("realtime", c_uint64),
    )
    _enums_ = (("method", METHOD), ("integrator", INTEGRATOR))


class Detail(Structure):
    _fields_ = (("is_stiff", c_bool), ("resolution", c_uint32), ("elements", c_uint32), ("parts", c_uint32))


class Statistics(Structure):
    _fields_ = (
        ("converged", c_bool),
        ("substeps", c_uint32),
        ("iterations", c_uint32),
        ("linear_iterations", c_uint32),
        ("factorizations", c_uint32),
        ("contacts", c_uint32),
        ("seconds", c_double),
        ("element_seconds", c_double),
        ("factor_seconds", c_double),
        ("solve_seconds", c_double),
        ("contact_seconds", c_double),
    )


class Warning(Structure):
    _fields_ = (
        ("kind", c_int),
        ("body", c_uint32),
        ("vertices", POINTER(c_uint32)),
        ("vertex_count", c_size_t),
        ("message", c_char_p),
    )
    _enums_ = (("kind", WARNING_KIND),)


class Break(Structure):
    _fields_ = (
        ("kind", c_int),
        ("body", c_uint32),
        ("vertices", POINTER(c_uint32)),
        ("vertex_count", c_size_t),
    )
    _enums_ = (("kind", BREAK_KIND),)


class BodyOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("name", c_char_p),
        ("kind", c_int),
        ("self_collision", c_int),
        ("resolution", c_uint32),
        ("velocity", Vec3),
        ("angular_velocity", Vec3),
        ("rest_from_uvs", c_uint64),
        ("parts_collide", c_uint64),
    )
    _enums_ = (("kind", KIND), ("self_collision", SELF_COLLISION))


class PinGroup(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("vertices", POINTER(c_uint32)),
        ("count", c_size_t),
        ("frequencies", Array),
        ("targets", Array),
    )


class Seam(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("pairs", POINTER(c_uint32)),
        ("count", c_size_t),
        ("toward", POINTER(c_uint32)),
        ("shares", Array),
        ("seconds", c_double),
        ("max_force", c_double),
        ("angle", c_double),
        ("bending", c_double),
        ("strength", c_double),
    )


class Hit(Structure):
    _fields_ = (
        ("body", c_uint32),
        ("vertex", c_uint32),
        ("point", Vec3),
        ("normal", Vec3),
        ("distance", c_double),
    )


class Attachment(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("vertices", POINTER(c_uint32)),
        ("count", c_size_t),
        ("frequency", c_double),
        ("slide", c_double),
        ("strength", c_double),
    )


class ColliderOptions(Structure):
    _fields_ = (("size", c_size_t), ("name", c_char_p), ("friction", c_double))


class Transform(Structure):
    _fields_ = (("x_axis", Vec3), ("y_axis", Vec3), ("z_axis", Vec3), ("translation", Vec3))


class Dynamics(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("mass", c_double),
        ("inertia", Vec3),
        ("transform", Transform),
        ("velocity", Vec3),
        ("angular_velocity", Vec3),
    )


class Load(Structure):
    _fields_ = (("force", Vec3), ("torque", Vec3), ("impulse", Vec3), ("angular_impulse", Vec3))


class ObjectHit(Structure):
    _fields_ = (
        ("object", c_uint32),
        ("is_collider", c_bool),
        ("vertex", c_uint32),
        ("point", Vec3),
        ("normal", Vec3),
        ("distance", c_double),
    )


class Touch(Structure):
    _fields_ = (
        ("phase", c_int),
        ("body", c_uint32),
        ("other", c_uint32),
        ("other_is_collider", c_bool),
        ("point", Vec3),
        ("normal", Vec3),
        ("impulse", Vec3),
    )
    _enums_ = (("phase", TOUCH_PHASE),)


class UsdOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("first_frame", c_int32),
        ("up_axis", c_int),
        ("stress", c_bool),
        ("fps", c_double),
        ("meters_per_unit", c_double),
        ("lasting_strain", c_uint64),
    )
    _enums_ = (("up_axis", UP_AXIS),)


class UsdBody(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("name", c_char_p),
        ("mesh", c_void_p),
        ("kind", c_int),
        ("radius", c_double),
    )
    _enums_ = (("kind", KIND),)


class UsdSample(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("positions", Array),
        ("velocities", Array),
        ("stress", Array),
        ("strain", Array),
        ("lasting_strain", Array),
    )


# The result of each function, and then its arguments.
FUNCTIONS: dict[str, tuple[type | None, ...]] = {
    "abi_version": (c_uint32,),
    "version": (c_char_p,),
    "error_message": (c_char_p,),
    "mesh_arrays_init": (c_int, POINTER(MeshArrays), c_size_t),
    "mesh_create": (c_int, POINTER(MeshArrays), POINTER(c_void_p)),
    "mesh_read": (c_int, c_char_p, POINTER(c_void_p)),
    "mesh_read_prim": (c_int, c_char_p, c_char_p, POINTER(c_void_p)),
    "mesh_destroy": (None, c_void_p),
    "mesh_get_arrays": (c_int, c_void_p, POINTER(MeshArrays), c_size_t),
    "material_init": (c_int, POINTER(Material), c_size_t),
    "material_init_preset": (c_int, POINTER(Material), c_size_t, c_char_p),
    "preset_count": (c_size_t,),
    "preset_get": (c_int, c_size_t, POINTER(Preset), c_size_t),
    "settings_init": (c_int, POINTER(Settings), c_size_t),
    "solver_create": (c_int, POINTER(Settings), POINTER(c_void_p)),
    "solver_destroy": (None, c_void_p),
    "solver_get_settings": (c_int, c_void_p, POINTER(Settings), c_size_t),
    "solver_set_settings": (c_int, c_void_p, POINTER(Settings)),
    "solver_snapshot": (c_int, c_void_p, c_void_p, c_size_t, POINTER(c_size_t)),
    "solver_restore": (c_int, c_void_p, c_void_p, c_size_t),
    "solver_step": (c_int, c_void_p, c_double),
    "solver_start_step": (c_int, c_void_p, c_double),
    "solver_poll_step": (c_int, c_void_p, c_double, POINTER(c_bool)),
    "solver_wait_step": (c_int, c_void_p),
    "solver_cancel": (c_int, c_void_p),
    "solver_set_memory_limit": (c_int, c_void_p, c_uint64),
    "solver_set_job_system": (c_int, c_void_p, c_uint32, c_void_p, c_void_p),
    "job_run": (None, c_void_p),
    "body_get_detail": (c_int, c_void_p, c_uint32, POINTER(Detail), c_size_t),
    "solver_get_statistics": (c_int, c_void_p, POINTER(Statistics), c_size_t),
    "solver_get_warning_count": (c_int, c_void_p, POINTER(c_size_t)),
    "solver_get_warning": (c_int, c_void_p, c_size_t, POINTER(Warning), c_size_t),
    "solver_get_break_count": (c_int, c_void_p, POINTER(c_size_t)),
    "solver_get_break": (c_int, c_void_p, c_size_t, POINTER(Break), c_size_t),
    "solver_set_log_callback": (c_int, c_void_p, c_void_p, c_void_p),
    "body_options_init": (c_int, POINTER(BodyOptions), c_size_t),
    "body_add": (c_int, c_void_p, c_void_p, POINTER(Material), POINTER(BodyOptions), POINTER(c_uint32)),
    "body_add_skinned": (
        c_int,
        c_void_p,
        c_void_p,
        c_void_p,
        POINTER(Material),
        POINTER(BodyOptions),
        POINTER(c_uint32),
    ),
    "body_remove": (c_int, c_void_p, c_uint32),
    "body_get_kind": (c_int, c_void_p, c_uint32, POINTER(c_int)),
    "body_get_vertex_count": (c_int, c_void_p, c_uint32, POINTER(c_size_t)),
    "body_get_positions": (c_int, c_void_p, c_uint32, Array),
    "body_get_normals": (c_int, c_void_p, c_uint32, Array),
    "body_get_bounds": (c_int, c_void_p, c_uint32, POINTER(Vec3), POINTER(Vec3)),
    "body_get_velocities": (c_int, c_void_p, c_uint32, Array),
    "body_get_masses": (c_int, c_void_p, c_uint32, Array),
    "body_get_stress": (c_int, c_void_p, c_uint32, Array),
    "body_get_strain": (c_int, c_void_p, c_uint32, Array),
    "body_get_lasting_strain": (c_int, c_void_p, c_uint32, Array),
    "body_get_rotations": (c_int, c_void_p, c_uint32, Array),
    "body_copy_elements": (c_int, c_void_p, c_uint32, POINTER(c_void_p)),
    "body_get_material": (c_int, c_void_p, c_uint32, POINTER(Material), c_size_t),
    "body_set_material": (c_int, c_void_p, c_uint32, POINTER(Material)),
    "body_paint": (c_int, c_void_p, c_uint32, c_int, Array),
    "body_set_young_scale": (c_int, c_void_p, c_uint32, Array),
    "body_set_density_scale": (c_int, c_void_p, c_uint32, Array),
    "body_set_fiber": (c_int, c_void_p, c_uint32, Array),
    "body_set_rest_positions": (c_int, c_void_p, c_uint32, Array),
    "body_set_positions": (c_int, c_void_p, c_uint32, Array),
    "body_set_velocities": (c_int, c_void_p, c_uint32, Array),
    "body_set_forces": (c_int, c_void_p, c_uint32, Array),
    "body_set_wind": (c_int, c_void_p, c_uint32, Array),
    "body_set_pressure": (c_int, c_void_p, c_uint32, c_double),
    "body_enable_self_collision": (c_int, c_void_p, c_uint32, c_bool),
    "body_set_margin": (c_int, c_void_p, c_uint32, c_double),
    "body_set_ignored": (c_int, c_void_p, c_uint32, POINTER(c_uint32), c_size_t),
    "pin_group_init": (c_int, POINTER(PinGroup), c_size_t),
    "body_set_pins": (c_int, c_void_p, c_uint32, POINTER(PinGroup), c_size_t),
    "body_pin": (c_int, c_void_p, c_uint32, POINTER(c_uint32), c_size_t),
    "body_pin_soft": (c_int, c_void_p, c_uint32, POINTER(c_uint32), c_size_t, Array),
    "body_unpin": (c_int, c_void_p, c_uint32, POINTER(c_uint32), c_size_t),
    "body_move_pins": (c_int, c_void_p, c_uint32, POINTER(c_uint32), c_size_t, Array),
    "body_get_pin_reactions": (c_int, c_void_p, c_uint32, Array),
    "body_stitch": (c_int, c_void_p, c_uint32, c_uint32, POINTER(c_uint32), c_size_t),
    "seam_init": (c_int, POINTER(Seam), c_size_t),
    "body_sew": (c_int, c_void_p, c_uint32, c_uint32, POINTER(Seam)),
    "body_unstitch": (c_int, c_void_p, c_uint32, c_uint32),
    "solver_ray_cast": (c_int, c_void_p, Vec3, Vec3, POINTER(Hit), c_size_t),
    "body_grab": (c_int, c_void_p, c_uint32, c_uint32, Vec3),
    "body_release_grab": (c_int, c_void_p, c_uint32),
    "attachment_init": (c_int, POINTER(Attachment), c_size_t),
    "body_attach": (c_int, c_void_p, c_uint32, c_uint32, POINTER(Attachment)),
    "body_detach": (c_int, c_void_p, c_uint32, c_uint32, POINTER(c_uint32), c_size_t),
    "collider_options_init": (c_int, POINTER(ColliderOptions), c_size_t),
    "collider_add_plane": (c_int, c_void_p, Vec3, Vec3, POINTER(ColliderOptions), POINTER(c_uint32)),
    "collider_add_sphere": (c_int, c_void_p, Vec3, c_double, POINTER(ColliderOptions), POINTER(c_uint32)),
    "collider_add_capsule": (
        c_int,
        c_void_p,
        Vec3,
        Vec3,
        c_double,
        POINTER(ColliderOptions),
        POINTER(c_uint32),
    ),
    "collider_add_box": (c_int, c_void_p, Vec3, Vec3, POINTER(ColliderOptions), POINTER(c_uint32)),
    "collider_add_convex": (c_int, c_void_p, Array, POINTER(ColliderOptions), POINTER(c_uint32)),
    "collider_add_mesh": (c_int, c_void_p, c_void_p, POINTER(ColliderOptions), POINTER(c_uint32)),
    "collider_remove": (c_int, c_void_p, c_uint32),
    "collider_set_friction": (c_int, c_void_p, c_uint32, c_double),
    "collider_set_margin": (c_int, c_void_p, c_uint32, c_double),
    "collider_move": (c_int, c_void_p, c_uint32, Transform),
    "collider_place": (c_int, c_void_p, c_uint32, Transform),
    "collider_deform": (c_int, c_void_p, c_uint32, Array),
    "dynamics_init": (c_int, POINTER(Dynamics), c_size_t),
    "collider_set_dynamics": (c_int, c_void_p, c_uint32, POINTER(Dynamics)),
    "collider_get_load": (c_int, c_void_p, c_uint32, POINTER(Load), c_size_t),
    "object_set_filter": (c_int, c_void_p, c_uint32, c_uint32, c_uint32),
    "object_set_user_data": (c_int, c_void_p, c_uint32, c_uint64),
    "object_get_user_data": (c_int, c_void_p, c_uint32, POINTER(c_uint64)),
    "body_set_enabled": (c_int, c_void_p, c_uint32, c_bool),
    "body_copy": (c_int, c_void_p, c_uint32, Transform, POINTER(c_uint32)),
    "solver_ray_cast_objects": (
        c_int,
        c_void_p,
        Vec3,
        Vec3,
        c_double,
        c_uint32,
        POINTER(ObjectHit),
        c_size_t,
    ),
    "solver_get_touch_count": (c_int, c_void_p, POINTER(c_size_t)),
    "solver_get_touch": (c_int, c_void_p, c_size_t, POINTER(Touch), c_size_t),
    "pc2_reader_create": (c_int, c_char_p, POINTER(c_void_p)),
    "pc2_reader_destroy": (None, c_void_p),
    "pc2_reader_get_counts": (c_int, c_void_p, POINTER(c_size_t), POINTER(c_size_t)),
    "pc2_reader_read": (c_int, c_void_p, c_size_t, Array),
    "pc2_writer_create": (c_int, c_char_p, c_size_t, c_int32, POINTER(c_void_p)),
    "pc2_writer_resume": (c_int, c_char_p, c_size_t, c_size_t, POINTER(c_void_p)),
    "pc2_writer_destroy": (None, c_void_p),
    "pc2_writer_get_sample_count": (c_int, c_void_p, POINTER(c_size_t)),
    "pc2_writer_append": (c_int, c_void_p, Array),
    "pc2_writer_sync": (c_int, c_void_p),
    "pc2_writer_finish": (c_int, c_void_p),
    "usd_options_init": (c_int, POINTER(UsdOptions), c_size_t),
    "usd_body_init": (c_int, POINTER(UsdBody), c_size_t),
    "usd_sample_init": (c_int, POINTER(UsdSample), c_size_t),
    "usd_writer_create": (
        c_int,
        c_char_p,
        POINTER(UsdBody),
        c_size_t,
        POINTER(UsdOptions),
        POINTER(c_void_p),
    ),
    "usd_writer_resume": (
        c_int,
        c_char_p,
        POINTER(UsdBody),
        c_size_t,
        POINTER(UsdOptions),
        c_size_t,
        POINTER(c_void_p),
    ),
    "usd_writer_destroy": (None, c_void_p),
    "usd_writer_get_sample_count": (c_int, c_void_p, POINTER(c_size_t)),
    "usd_writer_append": (c_int, c_void_p, POINTER(UsdSample), c_size_t),
    "usd_writer_sync": (c_int, c_void_p),
    "usd_writer_finish": (c_int, c_void_p),
    "usd_reader_create": (c_int, c_char_p, c_char_p, POINTER(c_void_p)),
    "usd_reader_destroy": (None, c_void_p),
    "usd_reader_get_size": (c_int, c_void_p, POINTER(c_size_t), POINTER(c_double)),
    "usd_reader_read": (c_int, c_void_p, c_double, Array),
}
