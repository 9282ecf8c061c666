"""The job template, run by the real `openjd`."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

SUPPLE = os.environ["SUPPLE"]
TEMPLATE = Path(__file__).parents[2] / "plugins" / "openjd" / "sweep.yaml"
ROPE = '[[body]]\nmesh = "rope.obj"\npin = [{ vertices = [0] }]\n'


@pytest.fixture
def scene(tmp_path):
    (tmp_path / "my shot").mkdir()
    (tmp_path / "my shot" / "rope.obj").write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nl 1 2 3\n")
    scene = tmp_path / "my shot" / "scene.toml"
    scene.write_text("frames = 6\n" + ROPE)
    return scene


def job(scene, key, values, **more):
    parameters = {"Scene": scene, "Key": key, "Values": json.dumps(values), "Out": scene.parent / "sweep"}
    parameters |= {"Supple": SUPPLE, **more}
    return ["openjd", "run", TEMPLATE, *(f"-p={name}={value}" for name, value in parameters.items())]


def by_hand(scene, setting, file, *arguments):
    out = scene.parent / "by hand"
    subprocess.run([SUPPLE, "bake", scene, "--out", out, "--set", setting, *arguments], check=True)
    return (out / file).read_bytes()


def test_each_value_has_a_task_that_goes_on_when_run_again(scene):
    values = ["1e5", "1e9"]
    subprocess.run(job(scene, "body.rope.young", values), check=True)
    scene.write_text("frames = 12\n" + ROPE)
    log = subprocess.run(job(scene, "body.rope.young", values), check=True, capture_output=True).stdout
    assert log.count(b"Resuming from frame 6") == 2
    caches = [(scene.parent / "sweep" / value / "rope.pc2").read_bytes() for value in values]
    assert caches == [by_hand(scene, f"body.rope.young={value}", "rope.pc2") for value in values]
    assert caches[0] != caches[1]


@pytest.mark.parametrize(
    "key, value, folder",
    [("gravity", "[0, -1, 0]", "_0,_-1,_0_"), ("body.mesh", "../my shot/rope.obj", "_._my_shot_rope.obj")],
)
def test_any_value_stays_inside_the_folder(scene, key, value, folder):
    subprocess.run(job(scene, key, [value], Format="usd"), check=True)
    cache = (scene.parent / "sweep" / folder / "cache.usdc").read_bytes()
    assert cache == by_hand(scene, f"{key}={value}", "cache.usdc", "--format=usd")


def test_a_bad_value_fails_the_job_with_its_cause(scene):
    done = subprocess.run(job(scene, "body.young", ["-1"]), capture_output=True, text=True)
    assert done.returncode != 0
    assert "young is -1" in done.stdout


def test_a_cancelled_task_saves_its_work(scene):
    scene.write_text("frames = 1e9\n" + ROPE)
    out = scene.parent / "sweep" / "1e5"
    runner = subprocess.Popen(job(scene, "body.young", ["1e5"]), stdout=subprocess.PIPE, text=True)
    while not (out / "report.json").exists():
        assert runner.poll() is None
        time.sleep(0.01)
    runner.send_signal(signal.SIGINT)
    log = runner.communicate()[0]
    frames = json.loads((out / "report.json").read_text())["frames"]
    assert f"Stopped at frame {frames}." in log

    scene.write_text(f"frames = {frames + 3}\n" + ROPE)
    subprocess.run(job(scene, "body.young", ["1e5"]), check=True)
    assert (out / "rope.pc2").read_bytes() == by_hand(scene, "body.young=1e5", "rope.pc2")
