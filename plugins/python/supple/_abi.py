"""supple.h in ctypes, without its prefixes. A test compares the two."""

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
    c_void_p,
)

from . import _errors

VERSION = "0.1.0"
ABI_VERSION = 1

OK = 0
BUFFER_TOO_SMALL = 10
ERRORS: dict[int, type[_errors.SuppleError]] = {
    1: _errors.InvalidArgumentError,
    2: _errors.InvalidMeshError,
    3: _errors.UnknownIdError,
    4: _errors.TooLargeError,
    5: _errors.InvalidSnapshotError,
    6: _errors.FileError,
    7: _errors.FileError,
    8: _errors.CancelledError,
    9: _errors.StepFailedError,
    11: _errors.BusyError,
    12: _errors.InternalError,
}

# Each enum, by what Python calls its values.
SCALAR = {"float32": 1, "float64": 2}
KIND = {None: 0, "solid": 1, "shell": 2, "rod": 3}
MODEL = {"neo-hookean": 0, "corotational": 1, "arap": 2}
METHOD = {"coupled": 0, "alternating": 1}
INTEGRATOR = {"bdf2": 0, "backward-euler": 1}
SELF_COLLISION = {None: 0, False: 1, True: 2}
WARNING_KIND = {"crossed": 1, "pinched": 2, "thick": 3}
UP_AXIS = {"y": 1, "z": 2}


class Vec3(Structure):
    _fields_ = (("x", c_double), ("y", c_double), ("z", c_double))


class Array(Structure):
    """SuppleInput and SuppleOutput."""

    _fields_ = (("data", c_void_p), ("count", c_size_t), ("stride", c_size_t), ("scalar", c_int))
    # Keeps the memory alive for as long as this description of it.
    owner: object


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
    )


class Preset(Structure):
    _fields_ = (("name", c_char * 32), ("usual_kind", c_int))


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
    )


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


class BodyOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("name", c_char_p),
        ("kind", c_int),
        ("self_collision", c_int),
        ("resolution", c_uint32),
        ("velocity", Vec3),
        ("angular_velocity", Vec3),
    )


class Hit(Structure):
    _fields_ = (
        ("body", c_uint32),
        ("vertex", c_uint32),
        ("point", Vec3),
        ("normal", Vec3),
        ("distance", c_double),
    )


class ColliderOptions(Structure):
    _fields_ = (("size", c_size_t), ("name", c_char_p), ("friction", c_double))


class Transform(Structure):
    _fields_ = (("x_axis", Vec3), ("y_axis", Vec3), ("z_axis", Vec3), ("translation", Vec3))


class Load(Structure):
    _fields_ = (("force", Vec3), ("torque", Vec3))


class UsdOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("first_frame", c_int32),
        ("up_axis", c_int),
        ("stress", c_bool),
        ("fps", c_double),
        ("meters_per_unit", c_double),
    )


class UsdBody(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("name", c_char_p),
        ("mesh", c_void_p),
        ("kind", c_int),
        ("radius", c_double),
    )


class UsdSample(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("positions", Array),
        ("velocities", Array),
        ("stress", Array),
        ("strain", Array),
    )


_handle, _id, _size = c_void_p, c_uint32, c_size_t
_new_handle, _new_id, _indices = POINTER(c_void_p), POINTER(c_uint32), POINTER(c_uint32)

# The arguments of each function.
FUNCTIONS: dict[str, tuple[type, ...]] = {
    "error_message": (),
    "mesh_create": (POINTER(MeshArrays), _new_handle),
    "mesh_read": (c_char_p, _new_handle),
    "mesh_destroy": (_handle,),
    "mesh_get_arrays": (_handle, POINTER(MeshArrays), _size),
    "material_init": (POINTER(Material), _size),
    "material_init_preset": (POINTER(Material), _size, c_char_p),
    "preset_count": (),
    "preset_get": (_size, POINTER(Preset), _size),
    "settings_init": (POINTER(Settings), _size),
    "solver_create": (POINTER(Settings), _new_handle),
    "solver_destroy": (_handle,),
    "solver_get_settings": (_handle, POINTER(Settings), _size),
    "solver_set_settings": (_handle, POINTER(Settings)),
    "solver_step": (_handle, c_double),
    "solver_cancel": (_handle,),
    "solver_snapshot": (_handle, c_void_p, _size, POINTER(_size)),
    "solver_restore": (_handle, c_void_p, _size),
    "solver_get_statistics": (_handle, POINTER(Statistics), _size),
    "solver_get_warning_count": (_handle, POINTER(_size)),
    "solver_get_warning": (_handle, _size, POINTER(Warning), _size),
    "solver_ray_cast": (_handle, Vec3, Vec3, POINTER(Hit), _size),
    "body_options_init": (POINTER(BodyOptions), _size),
    "body_add": (_handle, _handle, POINTER(Material), POINTER(BodyOptions), _new_id),
    "body_add_skinned": (_handle, _handle, _handle, POINTER(Material), POINTER(BodyOptions), _new_id),
    "body_remove": (_handle, _id),
    "body_get_kind": (_handle, _id, POINTER(c_int)),
    "body_get_vertex_count": (_handle, _id, POINTER(_size)),
    "body_get_positions": (_handle, _id, Array),
    "body_get_velocities": (_handle, _id, Array),
    "body_get_masses": (_handle, _id, Array),
    "body_get_stress": (_handle, _id, Array),
    "body_get_strain": (_handle, _id, Array),
    "body_copy_elements": (_handle, _id, _new_handle),
    "body_get_material": (_handle, _id, POINTER(Material), _size),
    "body_set_material": (_handle, _id, POINTER(Material)),
    "body_set_young_scale": (_handle, _id, Array),
    "body_set_density_scale": (_handle, _id, Array),
    "body_set_rest_positions": (_handle, _id, Array),
    "body_set_positions": (_handle, _id, Array),
    "body_set_velocities": (_handle, _id, Array),
    "body_set_forces": (_handle, _id, Array),
    "body_set_pressure": (_handle, _id, c_double),
    "body_enable_self_collision": (_handle, _id, c_bool),
    "body_pin": (_handle, _id, _indices, _size),
    "body_pin_soft": (_handle, _id, _indices, _size, Array),
    "body_unpin": (_handle, _id, _indices, _size),
    "body_move_pins": (_handle, _id, _indices, _size, Array),
    "body_stitch": (_handle, _id, _id, _indices, _size),
    "body_unstitch": (_handle, _id, _id),
    "body_grab": (_handle, _id, c_uint32, Vec3),
    "body_release_grab": (_handle, _id),
    "collider_options_init": (POINTER(ColliderOptions), _size),
    "collider_add_plane": (_handle, Vec3, Vec3, POINTER(ColliderOptions), _new_id),
    "collider_add_sphere": (_handle, Vec3, c_double, POINTER(ColliderOptions), _new_id),
    "collider_add_mesh": (_handle, _handle, POINTER(ColliderOptions), _new_id),
    "collider_remove": (_handle, _id),
    "collider_set_friction": (_handle, _id, c_double),
    "collider_move": (_handle, _id, Transform),
    "collider_place": (_handle, _id, Transform),
    "collider_deform": (_handle, _id, Array),
    "collider_get_load": (_handle, _id, POINTER(Load), _size),
    "pc2_reader_create": (c_char_p, _new_handle),
    "pc2_reader_destroy": (_handle,),
    "pc2_reader_get_counts": (_handle, POINTER(_size), POINTER(_size)),
    "pc2_reader_read": (_handle, _size, Array),
    "pc2_writer_create": (c_char_p, _size, c_int32, _new_handle),
    "pc2_writer_resume": (c_char_p, _size, _size, _new_handle),
    "pc2_writer_destroy": (_handle,),
    "pc2_writer_get_sample_count": (_handle, POINTER(_size)),
    "pc2_writer_append": (_handle, Array),
    "pc2_writer_sync": (_handle,),
    "pc2_writer_finish": (_handle,),
    "usd_options_init": (POINTER(UsdOptions), _size),
    "usd_writer_create": (c_char_p, POINTER(UsdBody), _size, POINTER(UsdOptions), _new_handle),
    "usd_writer_resume": (c_char_p, POINTER(UsdBody), _size, POINTER(UsdOptions), _size, _new_handle),
    "usd_writer_destroy": (_handle,),
    "usd_writer_get_sample_count": (_handle, POINTER(_size)),
    "usd_writer_append": (_handle, POINTER(UsdSample), _size),
    "usd_writer_sync": (_handle,),
    "usd_writer_finish": (_handle,),
}

# What a function returns, where that is not a status.
RESULTS: dict[str, type | None] = {
    "error_message": c_char_p,
    "preset_count": c_size_t,
    **{name: None for name in FUNCTIONS if name.endswith("_destroy")},
}
