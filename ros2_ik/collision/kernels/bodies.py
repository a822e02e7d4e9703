"""The nearest pieces of two bodies, found by descending their trees of boxes."""

from __future__ import annotations

import math

from ...compiler.jit import Array, entry, inline, kernel, stack
from ...maths.arm import LARGEST_JOINT_VALUE
from ...maths.rigid import (
    ZERO,
    Pose,
    Vector,
    add,
    compose,
    dot,
    invert,
    norm,
    pose_at,
    put_vector,
    rotate,
    scale,
    squared_distance,
    sub,
    transform,
    vector_at,
)
from .convex import Placement, depth, distance, unrotate
from .layout import (
    ALLOWANCE,
    BALL,
    BOX,
    HALF,
    IDENTITY,
    IS_FLOOR,
    KIND,
    MAX_FRAMES,
    OUTLINE,
    RADIUS,
    ROOT_A,
    ROOT_B,
    SECOND,
    Geometry,
    frames_of,
    place_frames,
    relative,
)

# A contact: two pieces, their signed distance, the normal from B to A, and the nearest point of each core.
PIECE_A, PIECE_B, DISTANCE, NORMAL, ON_A, ON_B = 0, 1, 2, 3, 6, 9
CONTACT_COLUMNS = 12
MAX_CONTACTS = 16

FREE, BAD_JOINTS = -1, -2
_MAX_WAITING = 128  # more than the depths of two trees


@inline
def _beyond(x: float, half: float) -> float:
    return x - min(max(x, -half), half)


@inline
def _from_box(nodes: Array, node: int, point: Vector) -> Vector:
    """The vector to a point from the nearest point of a node's box."""
    box, half = pose_at(nodes, node, BOX), vector_at(nodes, node, HALF)
    x, y, z = unrotate(box, sub(point, box[3]))
    if nodes[node, KIND] == IS_FLOOR:
        return scale(max(z, 0.0), box[2])
    return rotate(box, (_beyond(x, half[0]), _beyond(y, half[1]), _beyond(z, half[2])))


@inline
def _height(nodes: Array, node: int, direction: Vector) -> float:
    """How far a node's box reaches along a direction."""
    box, half = pose_at(nodes, node, BOX), vector_at(nodes, node, HALF)
    x, y, z = unrotate(box, direction)
    return dot(box[3], direction) + abs(x) * half[0] + abs(y) * half[1] + abs(z) * half[2] + nodes[node, RADIUS]


@inline
def _bottom(nodes: Array, a: int, b_T_a: Pose, up: Vector) -> float:
    return dot(b_T_a[3], up) - _height(nodes, a, unrotate(b_T_a, scale(-1.0, up)))


@inline
def balls_clear(nodes: Array, a: int, b: int, placement: Placement, within: float) -> bool:
    """The cheapest proof that two nodes are `within` or more apart."""
    centre, reach = transform(placement[0], vector_at(nodes, a, BOX + 9)), nodes[a, BALL] + nodes[b, BALL] + within
    if placement[2]:
        reach += norm(sub(transform(placement[1], vector_at(nodes, a, BOX + 9)), centre))
    return squared_distance(centre, vector_at(nodes, b, BOX + 9)) >= reach * reach


@inline
def _boxes_gap(nodes: Array, a: int, b: int, placement: Placement) -> tuple[float, Vector]:
    """The gap between two boxes along one likely normal: from the larger toward the centre of the smaller."""
    start, end, swept = placement
    centre_a, centre_b = transform(start, vector_at(nodes, a, BOX + 9)), vector_at(nodes, b, BOX + 9)
    if nodes[a, BALL] <= nodes[b, BALL]:
        line = _from_box(nodes, b, centre_a)
    else:
        line = scale(-1.0, rotate(start, _from_box(nodes, a, unrotate(start, sub(centre_b, start[3])))))
    length = norm(line)
    if length < 1e-9:
        line = add(sub(centre_a, centre_b), (1e-9, 2e-9, 3e-9))
        return -math.inf, scale(1.0 / (norm(line) + 1e-300), line)
    up = scale(1.0 / length, line)
    bottom = _bottom(nodes, a, start, up)
    if swept:
        bottom = min(bottom, _bottom(nodes, a, end, up))
    return bottom - _height(nodes, b, up), up


@inline
def _squared_gap(box_T_other: Pose, half: Vector, other: Vector) -> float:
    """From a box to the box about another that has the same axes as itself."""
    x, y, z, centre = box_T_other
    total = 0.0
    for i in range(3):
        reach = half[i] + abs(x[i]) * other[0] + abs(y[i]) * other[1] + abs(z[i]) * other[2]
        total += max(abs(centre[i]) - reach, 0.0) ** 2
    return total


@inline
def _faces_clear(nodes: Array, a: int, b: int, b_T_a: Pose, within: float) -> bool:
    """Whether the faces of two boxes show them to be `within` or more apart. It takes a tenth of a `distance`."""
    between = compose(invert(pose_at(nodes, b, BOX)), compose(b_T_a, pose_at(nodes, a, BOX)))
    half_a, half_b = vector_at(nodes, a, HALF), vector_at(nodes, b, HALF)
    gap = max(_squared_gap(between, half_b, half_a), _squared_gap(invert(between), half_a, half_b))
    return gap >= (within + nodes[a, RADIUS] + nodes[b, RADIUS]) ** 2


@kernel
def _insert(contacts: Array, count: int, most: int, a: int, b: int, found: tuple[float, Vector, Vector, Vector]) -> int:
    """Put a contact among the nearest `most`, which are in order. Returns their new count."""
    row = min(count, most - 1)
    while row and contacts[row - 1, DISTANCE] > found[0]:
        for column in range(CONTACT_COLUMNS):
            contacts[row, column] = contacts[row - 1, column]
        row -= 1
    contacts[row, PIECE_A], contacts[row, PIECE_B], contacts[row, DISTANCE] = a, b, found[0]
    put_vector(contacts, row, NORMAL, found[1])
    put_vector(contacts, row, ON_A, found[2])
    put_vector(contacts, row, ON_B, found[3])
    return min(count + 1, most)


@kernel
def near_pieces(
    geometry: Geometry, root_a: int, root_b: int, placement: Placement, within: float, most: int, contacts: Array
) -> int:
    """Fill `contacts` with the nearest `most` pairs of pieces under a positive distance `within`, and count them.

    With `most` = 0, it only says whether there is one.
    """
    nodes = geometry[0]
    waiting = stack(_MAX_WAITING, 2)
    waiting[0, 0], waiting[0, 1] = root_a, root_b
    size, count = 1, 0
    while size:
        size -= 1
        a, b = int(waiting[size, 0]), int(waiting[size, 1])
        leaves = nodes[a, SECOND] == 0.0 and nodes[b, SECOND] == 0.0
        by_faces = not placement[2] and nodes[b, KIND] != IS_FLOOR
        if by_faces and _faces_clear(nodes, a, b, placement[0], within):
            continue
        found = 0.0, ZERO, ZERO, ZERO
        if leaves or most or not by_faces:  # To say only whether there is one, it is quicker to look further down.
            gap, guess = _boxes_gap(nodes, a, b, placement)
            if gap >= within:
                continue
            found = distance(geometry, a, b, placement, guess, within, -math.inf if leaves and most else within)
            if found[0] >= within:
                continue
        if leaves:
            if not most:
                return 1
            count = _insert(contacts, count, most, a, b, found)
            if count == most:
                within = contacts[most - 1, DISTANCE]
                if within <= 0.0:
                    break
        elif nodes[b, SECOND] == 0.0 or (nodes[a, SECOND] != 0.0 and nodes[a, BALL] > nodes[b, BALL]):
            waiting[size, 0], waiting[size + 1, 0], waiting[size + 1, 1] = a + nodes[a, SECOND], a + 1, b
            size += 2
        else:
            waiting[size, 1], waiting[size + 1, 0], waiting[size + 1, 1] = b + nodes[b, SECOND], a, b + 1
            size += 2
    return count


@kernel
def overlaps(geometry: Geometry, root_a: int, root_b: int, placement: Placement, contacts: Array) -> int:
    """Fill `contacts` with the depths of two bodies that touch, the deepest first, and count them.

    A body that moves counts as the hull of all its pieces. Taken one by one, those on the two sides of a sheet would
    each be sent its own way.
    """
    nodes = geometry[0]
    a, root_b = root_a + int(nodes[root_a, OUTLINE]), root_b + int(nodes[root_b, OUTLINE])
    touching = stack(MAX_CONTACTS, CONTACT_COLUMNS)
    count = 0
    for i in range(near_pieces(geometry, a, root_b, placement, 1e-3, MAX_CONTACTS, touching)):
        b = int(touching[i, PIECE_B])
        gap, normal, on_a, on_b = depth(geometry, a, b, placement)
        count = _insert(contacts, count, MAX_CONTACTS, a, b, (gap, normal, on_a, on_b))
    if count:
        contacts[0, DISTANCE] = min(contacts[0, DISTANCE], 0.0)
    return count


@entry("2d 2d 2d 2d in1d int float int")
def next_near(
    frames: Array, nodes: Array, points: Array, pairs: Array, q: Array, dof: int, padding: float, first: int
) -> int:
    """The first pair from index `first` on whose covers are nearer than the padding, or FREE, or BAD_JOINTS."""
    if q.shape[0] != dof:
        return BAD_JOINTS
    for j in range(dof):
        if not abs(q[j]) <= LARGEST_JOINT_VALUE:
            return BAD_JOINTS
    poses = stack(MAX_FRAMES, 12)
    place_frames(frames, q, poses)
    b_T_a, group = IDENTITY, -1.0
    for pair in range(first, pairs.shape[0]):
        if frames_of(pairs, pair) != group:
            b_T_a, group = relative(pairs, pair, poses), frames_of(pairs, pair)
        a, b, placement = int(pairs[pair, ROOT_A]), int(pairs[pair, ROOT_B]), (b_T_a, b_T_a, False)
        within = max(padding - pairs[pair, ALLOWANCE], 1e-9)
        if not balls_clear(nodes, a, b, placement, within):
            if near_pieces((nodes, points), a, b, placement, within, 0, poses):
                return pair
    return FREE


@entry("2d in1d 3d")
def place_all(frames: Array, q: Array, out: Array) -> None:
    """Write each base_T_frame as a 4x4 matrix."""
    poses = stack(MAX_FRAMES, 12)
    place_frames(frames, q, poses)
    for f in range(frames.shape[0]):
        for column in range(4):
            for row in range(3):
                out[f, row, column] = poses[f, 3 * column + row]
            out[f, 3, column] = 1.0 if column == 3 else 0.0
