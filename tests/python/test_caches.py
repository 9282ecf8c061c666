"""The caches through the binding. What is inside a USD file is the usd suite's to check."""

import dataclasses
import struct

import numpy as np
import pytest

import supple


def test_a_pc2_file_is_written_resumed_and_read(tmp_path, cube):
    path = tmp_path / "cube.pc2"
    with supple.Pc2Writer(path, 8, first_frame=-3) as writer:
        for sample in range(3):
            writer.append(cube.vertices + sample)
    with supple.Pc2Writer.resume(path, 8, 2) as writer:
        writer.append(cube.vertices + 10)
        assert writer.sample_count == 3
    assert struct.unpack_from("<12siiffi", path.read_bytes()) == (b"POINTCACHE2\0", 1, 8, -3, 1, 3)
    with supple.Pc2Reader(path) as reader:
        assert (reader.vertex_count, reader.sample_count) == (8, 3)
        assert [reader.read(sample)[0, 0] for sample in range(3)] == [0, 1, 10]
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(supple.FileError, match="cut short"):
        supple.Pc2Reader(path)


def test_a_resumed_usd_file_has_the_bytes_of_an_unbroken_one(tmp_path, solver, cube):
    bodies = [solver.add_body(cube), solver.add_body(cube.with_vertices(cube.vertices + 2), kind="rod")]
    described = [supple.UsdBody("a cube", cube, body.kind, 0.01) for body in bodies]
    options, frames = supple.UsdOptions(stress=True), []
    for _ in range(4):
        frames.append([supple.Sample.of(body, stress=True) for body in bodies])
        solver.step(0.1)

    def content(writer, frames):
        with writer:
            for frame in frames:
                writer.append(frame)
            assert writer.sample_count == 4
        return path.read_bytes()

    path = tmp_path / "cache.usdc"
    unbroken = content(supple.UsdWriter(path, described, options), frames)
    assert np.float32(frames[3][0].positions).tobytes() in unbroken
    assert content(supple.UsdWriter.resume(path, described, options, 2), frames[2:]) == unbroken
    for change in ({"fps": 30}, {"first_frame": 5}, {"up_axis": "y"}, {"meters_per_unit": 0.01}):
        other = dataclasses.replace(options, **change)
        assert content(supple.UsdWriter(path, described, other), frames) != unbroken
