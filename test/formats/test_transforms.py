"""The tf tree by itself."""

import math
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from seaair_tracker.messages.rig import Rig
from seaair_tracker.messages.transforms import MAX_FRAMES

from stand_ins.rigs import placed, transforms

matrices = st.builds(placed, *[st.floats(-50, 50)] * 3, *[st.floats(-180, 180)] * 3)


def tree_of(links, is_static=True, stamp=1.0, tree=None):
    tree = tree or Rig()
    return tree, tree.take(transforms(stamp, links), is_static, stamp)


@given(st.lists(st.tuples(st.integers(0, 7), matrices), min_size=1, max_size=7), st.data())
def test_a_lookup_is_the_product_of_matrices_in_any_tree_and_order(branches, data):
    links, absolute = {}, [np.eye(4)]
    for child, (parent, matrix) in enumerate(branches, 1):
        links[f"f{parent % child}", f"/f{child}"] = matrix
        absolute.append(absolute[parent % child] @ matrix)
    tree, fault = tree_of(dict(data.draw(st.permutations([*links.items()]))))
    target, source = (data.draw(st.integers(0, len(branches))) for _ in "ab")
    found = tree.lookup(f"f{target}", f"f{source}", 7.0)
    wanted = np.linalg.solve(absolute[target], absolute[source])
    assert not fault
    assert np.column_stack([found.rotation, found.position]) == pytest.approx(wanted[:3], abs=1e-6)


@given(st.floats(0, 1))
def test_a_moving_link_is_interpolated_as_by_slerp_and_then_held(share):
    ends = placed(1, 2, 3, 10, 20, 170), placed(3, 2, 1, -30, 5, -160)
    tree = tree_of({("a", "b"): ends[1]}, False, 11.0)[0]
    tree_of({("a", "b"): ends[0]}, False, 10.0, tree)  # late
    found = tree.lookup("a", "b", 10 + share)
    turn = Slerp([0, 1], Rotation.from_matrix([each[:3, :3] for each in ends]))(share)
    assert found.rotation == pytest.approx(turn.as_matrix(), abs=1e-9)
    assert found.position == pytest.approx([1 + 2 * share, 2, 3 - 2 * share])
    assert tree.lookup("a", "b", 15).position == pytest.approx([3, 2, 1])
    assert tree.lookup("a", "b", 15, lead=0.5).position == pytest.approx([4, 2, 0])


def test_a_bag_that_loops_starts_each_link_again():
    tree = tree_of({("a", "b"): placed(9)}, False, 100.0)[0]
    tree_of({("a", "b"): placed(1)}, False, 2.0, tree)
    assert tree.lookup("a", "b", 2.5).position[0] == 1


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ({("a", "b"): placed(), ("b", "c"): placed(), ("c", "a"): placed()}, "closes a cycle"),
        ({("a", "a"): placed()}, "closes a cycle"),
        ({("a", "c"): placed(), ("b", "c"): placed()}, "c has two parents, a and b"),
        ({("a", "b"): placed(math.nan)}, "holds NaN"),
        ({("", "b"): placed()}, "empty frame name"),
        ({("a", "\x1b[2J"): placed(math.inf)}, "from a to ?[2J"),
    ],
)
def test_a_bad_transform_is_named_and_left_out(links, cause):
    tree, fault = tree_of(links, is_static=False)
    assert cause in fault
    assert len(tree.links) == len(links) - 1


def test_a_frame_may_move_to_a_new_parent_once_the_old_one_is_silent():
    tree = tree_of({("a", "c"): placed()}, False)[0]
    assert not tree_of({("b", "c"): placed()}, False, 5.0, tree)[1]
    assert [*tree.ancestors("c")] == ["c", "b"]


@pytest.mark.parametrize(("first", "second"), [(True, True), (True, False), (False, True)])
def test_as_in_tf2_the_newest_replaces_a_link_unless_both_are_moving(first, second):
    tree = tree_of({("a", "c"): placed(1)}, first)[0]
    assert not tree_of({("b", "c"): placed(2)}, second, tree=tree)[1]
    assert [*tree.ancestors("c")] == ["c", "b"]
    assert tree.lookup("b", "c", 1.0).position[0] == 2
    assert tree.links["c"].is_static == second


def test_a_new_parent_that_would_close_a_cycle_leaves_the_static_link_as_it_was():
    tree = tree_of({("a", "b"): placed(), ("b", "c"): placed()})[0]
    assert "closes a cycle" in tree_of({("c", "b"): placed()}, tree=tree)[1]
    assert [*tree.ancestors("c")] == ["c", "b", "a"]


def test_stamp_0_on_tf_is_a_time_like_any_other():
    tree = tree_of({("a", "b"): placed(9)}, False, 0.0)[0]
    tree_of({("a", "b"): placed(2)}, False, 0.0, tree)
    assert tree.links["b"].age(100.0) == 100
    tree_of({("a", "b"): placed(4)}, False, 1.0, tree)
    assert tree.lookup("a", "b", 0.5).position[0] == pytest.approx(3)


def test_ten_thousand_frames_are_refused_past_the_limit():
    tree, fault = tree_of({(f"f{n}", f"f{n + 1}"): np.eye(4) for n in range(10_000)})
    assert f"limit of {MAX_FRAMES}" in fault
    assert len(tree.links) == MAX_FRAMES


def test_memory_stays_flat_over_an_hour():
    tree, message, sizes = Rig(), transforms(1.0, {("map", "base_link"): placed()}), []
    stamp = message.transforms[0].header.stamp
    tracemalloc.start()
    for step in range(3600 * 20):
        stamp.sec, stamp.nanosec = 1 + step // 20, step % 20 * 50_000_000
        tree.take(message, False, step / 20)
        if step in (1200, 3600 * 20 - 1):
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 5000


def test_bodies_and_the_world_are_found_by_their_names():
    names = ["earth", "map", "odom", "base_footprint", "base_link", "pan", "array_link"]
    links = dict.fromkeys(pairwise(names), placed())
    tree = tree_of(links | {("hull", "gps"): placed()})[0]
    assert [tree.body_of(each) for each in ("array_link", "base_footprint", "gps", "odom")] == [
        *("base_link", "base_link", "hull", "")
    ]
    assert (tree.world_above("odom"), tree.array_of("base_link")) == ("map", "array_link")
    assert not tree.vehicles()
    for stamp in (1.0, 2.0):
        links = dict.fromkeys([("map", "usv"), ("map", "usv_ground_truth")], placed(stamp))
        tree_of(links | {("map", "dock"): placed()}, False, stamp, tree)
    assert tree.vehicles() == ["usv"]
