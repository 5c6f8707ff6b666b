"""Relief for other programs: a 16-bit height map, or a closed mesh that can be printed."""

from pathlib import Path

import numpy as np

from gpufractal.files.output import replacing

MESH_FORMATS = (".stl", ".ply", ".obj")
HEIGHT_MAP_FORMATS = (".png", ".tif", ".tiff")
_BASE = 0.02  # thickness under the lowest ground, in widths


def write_height_map(target: Path, levels: np.ndarray) -> None:
    from PIL import Image

    with replacing(target) as draft:
        Image.fromarray(np.rint(levels * 65535).astype(np.uint16)).save(
            draft, "PNG" if target.suffix.lower() == ".png" else "TIFF"
        )


def solid(heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Vertices and outward-facing triangles of the terrain on a flat base. It is 1 wide, with +i along +y."""
    rows, columns = heights.shape
    y, x = np.mgrid[rows - 1 : -1 : -1, :columns] / (columns - 1)
    top = np.stack([x, y, heights + _BASE], axis=-1).reshape(-1, 3)
    at = np.arange(rows * columns).reshape(rows, columns)
    rim = np.concatenate([at[:-1, 0], at[-1, :-1], at[:0:-1, -1], at[0, :0:-1]])  # anticlockwise from above
    foot, hub = len(top) + np.arange(len(rim)), np.full(len(rim), len(top) + len(rim))
    next_rim, next_foot = np.roll(rim, -1), np.roll(foot, -1)
    triangles = [
        (at[:-1, :-1], at[1:, :-1], at[1:, 1:]),
        (at[:-1, :-1], at[1:, 1:], at[:-1, 1:]),
        (rim, foot, next_foot),
        (rim, next_foot, next_rim),
        (foot, hub, next_foot),
    ]
    vertices = np.concatenate([top, top[rim] * [1, 1, 0], [[0.5, y.max() / 2, 0]]]).astype("<f4")
    return vertices, np.concatenate([np.stack(corners, axis=-1).reshape(-1, 3) for corners in triangles]).astype("<i4")


def write_mesh(target: Path, heights: np.ndarray) -> None:
    vertices, faces = solid(heights)
    with replacing(target) as draft, draft.open("wb") as file:
        if target.suffix.lower() == ".obj":
            np.savetxt(file, vertices, "v %.7g %.7g %.7g")
            np.savetxt(file, faces + 1, "f %d %d %d")
        elif target.suffix.lower() == ".ply":
            header = [
                "ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}",
                *(f"property float {axis}" for axis in "xyz"),
                f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header", "",
            ]  # fmt: skip
            records = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
            records["count"], records["corners"] = 3, faces
            file.write("\n".join(header).encode() + vertices.tobytes() + records.tobytes())
        else:
            corners = vertices[faces]
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            records = np.zeros(len(faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
            records["normal"], records["corners"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), corners
            file.write(b"gpufractal relief".ljust(80) + len(faces).to_bytes(4, "little") + records.tobytes())
