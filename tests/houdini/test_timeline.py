"""However the user gets to a frame, it is the one that a straight run gives."""

import random
import threading
from itertools import chain, repeat

import hou
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenes import Keyed, add, at, block, built, edit, error_at, set_builder, sheet, simulate
from supple_houdini import _world

import supple

LAST = 20


def swaying(geometry):
    """A block that is let go at frame 10, over a sheet that hangs by an edge."""
    frame = hou.frame()
    pins = np.isin(np.arange(17), [2, 3, 8, 9, 10] if frame < 10 else [8, 9, 10]).astype(int)
    shapes = (block().moved(0, 0.3, 0), sheet().moved(1, 0.3, 0))
    add(geometry, *(shape.moved(0.02 * np.sin(frame / 2), 0, 0) for shape in shapes), pintoanimation=pins)


def floor(bump=0.0):
    return lambda geometry: add(geometry, sheet(4).moved(-1.9, bump if 3 < hou.frame() < 7 else 0, -1.8))


def shot(collider=None, **parms):
    return simulate(built(swaying), collider or floor(), substeps=1, **parms)


def state(node, frame):
    return np.column_stack([at(node, frame, name) for name in ("P", "v", "stress")])


def straight(node):
    return {frame: state(node, frame) for frame in range(1, LAST + 1)}


def cache(node):
    return node.cachedUserData("supple")._simulation.cache


def test_scrubbing_and_jumping_step_each_frame_once(steps):
    expected, node = straight(shot()), shot()
    assert not np.array_equal(expected[LAST], expected[LAST - 1])
    steps.clear()
    for frame in (7, 3, 15, 1, LAST, 8, 14):
        assert_array_equal(state(node, frame), expected[frame])
    assert len(steps) == LAST - 1


def test_subframes_blend_their_neighbours_and_change_nothing():
    expected, node = straight(shot()), shot()
    assert_allclose(state(node, 4.25), 0.75 * expected[4] + 0.25 * expected[5], rtol=1e-6, atol=1e-6)
    assert_array_equal(state(node, 5.99999), expected[6])
    assert_array_equal(state(node, LAST), expected[LAST])


@pytest.mark.parametrize("parms", [{"young1": 1e4}, {"kind1": "shell"}, {"startframe": 3}, {"gravityx": 2.0}])
@pytest.mark.parametrize("next_frame", [12, 6, 15])
def test_editing_a_parameter(parms, next_frame):
    node = shot()
    before = state(node, next_frame)
    at(node, 12)
    after = state(edit(node, **parms), next_frame)
    assert not np.array_equal(after, before)
    assert_array_equal(after, state(shot(**parms), next_frame))


def test_editing_a_later_key_keeps_the_frames_before_it(steps):
    node = shot(gravityx=Keyed(0.0, 17, 1.0))
    at(node, LAST)
    steps.clear()
    edited = state(edit(node, gravityx=Keyed(0.0, 17, 5.0)), LAST - 1)
    assert len(steps) == 2
    assert_array_equal(edited, state(shot(gravityx=Keyed(0.0, 17, 5.0)), LAST - 1))


def test_editing_a_key_between_the_start_and_the_frame_shown():
    def gust(node):
        node.parm("gravityx").setExpression("9 if hou.frame() == 4 else 0", hou.exprLanguage.Python)
        return node

    node = shot(gravityx=Keyed(0.0, 4, 0.0))
    at(node, 12)
    assert_array_equal(state(gust(node), 11), state(gust(shot()), 11))


@pytest.mark.parametrize(("next_frame", "has_events"), [(11, True), (12, False)])
def test_editing_the_collider_between_the_start_and_the_frame_shown(next_frame, has_events):
    node = shot()
    before = state(node, next_frame)
    at(node, 12)
    if not has_events:
        node._callbacks.clear()
    set_builder(node.input(1), floor(bump=0.2))
    assert not np.array_equal(state(node, next_frame), before)
    assert_array_equal(state(node, next_frame), state(shot(floor(bump=0.2)), next_frame))


def test_editing_only_the_topology():
    node = simulate(sheet(), pingroup="0 1 2")
    at(node, 5)
    torn = sheet()
    torn.polygons.pop()
    set_builder(node.input(0), lambda geometry: add(geometry, torn))
    assert_array_equal(at(node, 4), at(simulate(torn, pingroup="0 1 2"), 4))


def test_an_edit_that_changes_no_result_keeps_the_cache(steps):
    node = shot()
    at(node, 6)
    at(edit(node, bakefile="elsewhere.$F4.bgeo.sc", strainattrib="strain", cachememory=50.0), 6, "strain")
    assert len(steps) == 5


def cooks(node):
    """The frames at which each input has cooked since this was last called."""
    frames = [node.input(index)._cooks.copy() for index in (0, 1)]
    for index in (0, 1):
        node.input(index)._cooks.clear()
    return frames


def test_playback_cooks_each_input_once_a_frame():
    node = shot(gravityx=Keyed(0.0, 5, 1.0))
    straight(node)
    assert cooks(node) == [list(range(1, LAST + 1))] * 2


def test_a_cached_frame_cooks_no_collider_and_opens_no_dialog(session):
    node = shot()
    straight(node)
    cooks(node)
    assert session.dialogs_opened == LAST
    for frame in (3, 1, 7.5):
        at(node, frame)
    assert (cooks(node), session.dialogs_opened) == ([[3, 1, 7.5], []], LAST)


@pytest.mark.parametrize(
    "parms",
    [
        {"cachememory": 50.0},
        {"threads": 2},
        {"stressattrib": "load"},
        {"endframe": 9},
        {"groundfriction": 0.1},
    ],
)
def test_an_edit_that_cannot_change_the_result_cooks_nothing(parms, steps):
    node = shot()
    straight(node)
    cooks(node)
    node.parm("young1").set(5.0)  # It is not overridden.
    at(edit(node, **parms), LAST)
    assert (cooks(node), len(steps)) == ([[], []], LAST - 1)


def test_editing_a_later_key_cooks_the_inputs_from_there():
    node = shot(gravityx=Keyed(0.0, 17, 1.0))
    at(node, LAST)
    cooks(node)
    at(edit(node, gravityx=Keyed(0.0, 17, 5.0)), LAST)
    assert cooks(node)[1] == [18, 19, 20]


@pytest.mark.parametrize("change", [{"fps": 48.0}, {"metres_per_unit": 0.5}])
def test_changing_the_frame_rate_or_the_unit(session, change):
    node = shot()
    before = state(node, 4)
    at(node, 5)
    vars(session).update(change)
    assert not np.array_equal(state(node, 4), before)
    assert_array_equal(state(node, 4), state(shot(), 4))


@pytest.mark.parametrize(("asked", "allowed", "used"), [(0, 3, 3), (2, 3, 2), (8, 1, 1)])
def test_it_takes_no_more_threads_than_houdini_may(monkeypatch, asked, allowed, used):
    counts, set_settings = set(), supple.Solver.set_settings
    monkeypatch.setattr(
        supple.Solver,
        "set_settings",
        lambda solver, new: (counts.add(new.threads), set_settings(solver, new)),
    )
    hou.setMaxThreads(allowed)
    at(edit(shot(), threads=asked), 2)
    assert counts == {used}


def test_reset_simulates_again(steps):
    node = shot()
    before = state(node, 4)
    node.parm("reset").pressButton()
    assert len(steps) == 6
    assert_array_equal(state(node, 4), before)


def test_cancelling_and_going_on(session, steps):
    expected, node = state(shot(), LAST), shot()
    steps.clear()
    session.escape_pressed = lambda: len(steps) == 11
    assert error_at(node, LAST) == "Cooking was interrupted"
    session.escape_pressed = lambda: False
    assert_array_equal(state(node, LAST), expected)
    assert len(steps) == LAST - 1


@pytest.mark.parametrize("step_ends_first", [False, True])
def test_cancelling_inside_a_step(session, monkeypatch, step_ends_first):
    expected, node = state(shot(), 12), shot()
    at(node, 9)
    inside, cancelled = threading.Event(), threading.Event()
    start, poll, cancel = supple.Solver.start_step, supple.Solver.poll_step, supple.Solver.cancel

    def held_start(solver, seconds):
        """The step seems to last until the cancel comes. It has ended by then, or is sure to stop."""
        if not step_ends_first:
            cancel(solver)
        start(solver, seconds)
        assert poll(solver, 60)
        inside.set()

    with monkeypatch.context() as patch:
        patch.setattr(_world, "SECONDS_BETWEEN_PULSES", 0.001)
        patch.setattr(supple.Solver, "start_step", held_start)
        patch.setattr(supple.Solver, "poll_step", lambda solver, seconds: False)
        patch.setattr(supple.Solver, "cancel", lambda solver: (cancel(solver), cancelled.set()))
        patch.setattr(session, "escape_pressed", inside.is_set)
        assert error_at(node, 12) == "Cooking was interrupted"
    assert cancelled.is_set()
    assert_array_equal(state(node, 12), expected)


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_the_cache_keeps_to_its_limit_and_dropped_frames_come_back_the_same(share):
    unlimited = shot()
    expected = straight(unlimited)
    limit, frame_size = share * cache(unlimited).size, cache(unlimited).frames[1].size
    node = shot(cachememory=limit / 2**20)
    for frame in [LAST, *random.Random(1).sample(range(1, LAST), 8), 1]:
        assert_array_equal(state(node, frame), expected[frame])
        assert cache(node).size <= max(limit, 2 * frame_size) + 1


def test_any_mix_of_scrubs_edits_and_interruptions(session):
    variants = [(Keyed(0.0, 5, 0.0), 0.0), (Keyed(0.0, 5, 2.0), 0.0), (Keyed(0.0, 5, 0.0), 0.2)]
    expected = [straight(shot(floor(bump), gravityx=gravity)) for gravity, bump in variants]
    chance, node, variant = random.Random(0), shot(), 0
    for _ in range(40):
        action, frame = chance.choice(["scrub", "edit", "limit", "interrupt"]), chance.randint(1, LAST)
        if action == "edit":
            variant = chance.randrange(len(variants))
            gravity, bump = variants[variant]
            set_builder(edit(node, gravityx=gravity).input(1), floor(bump))
        elif action == "limit":
            edit(node, cachememory=chance.choice([0.0, 0.02, 100.0]))
        elif action == "interrupt":
            session.escape_pressed = chain([False] * chance.randrange(6), repeat(True)).__next__
            node.geometryAtFrame(chance.randint(1, LAST))
            session.escape_pressed = lambda: False
        assert_array_equal(state(node, frame), expected[variant][frame])


def test_subframes_without_a_cache_step_each_frame_once(steps):
    node = shot(cachememory=0.0)
    for frame in np.arange(1, 6, 0.25).tolist():
        at(node, frame)
    assert len(steps) == 5


def test_a_saved_scene_plays_the_same(tmp_path):
    node = shot()
    expected = state(node, 6)
    hou.hipFile.save(str(tmp_path / "shot.hip"))
    hou.hipFile.clear()
    hou.hipFile.load(str(tmp_path / "shot.hip"))
    assert_array_equal(state(hou.node(node.path()), 6), expected)
