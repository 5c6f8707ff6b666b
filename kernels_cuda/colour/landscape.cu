// Casts a ray for each sample at a height map, and shades what it meets. Lengths are in cells of
// the map; x runs along its columns and y along its rows.
#include "lanes/lanes.cuh"

constexpr int BLOCK = 16;  // cells along a side of one entry of `peaks`, and steps in a stride
constexpr int REFINEMENTS = 8;

struct FROM_HOST LandscapeArguments {
    int left;  // as in Grid
    int top;
    int columns;
    int side;
    int shortcuts;
    float summit;
    float strength;
    float eye[3];
    float forward[3];
    float right[3];  // one half-sample
    float up[3];
    float light[3];
    float backdrop[4];     // as in `colors`
    const float* heights;  // [side][side]
    const float* peaks;
    const unsigned char* texture;  // [side][side][3], sRGB
    const float* to_linear;        // [256]
    float* colors;                 // [samples][4]: linear light times alpha, and alpha
};

struct Vector {
    real x, y, z;
};
INLINE Vector vector(const float* v) { return {v[0], v[1], v[2]}; }
INLINE Vector operator*(Vector v, real k) { return {v.x * k, v.y * k, v.z * k}; }
INLINE Vector operator+(Vector a, Vector b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE real dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Vector unit(Vector v) { return v * (1 / square_root(dot(v, v))); }

// Bilinear interpolation of node(index), continued level past the map's edges.
template <class Node> INLINE auto interpolate(const LandscapeArguments& a, real x, real y, Node node) {
    x = clamped(x, 0, a.side - 1), y = clamped(y, 0, a.side - 1);
    const int column = lesser(int(x), a.side - 2), row = lesser(int(y), a.side - 2), at = row * a.side + column;
    const real u = x - column, v = y - row;
    return (node(at) * (1 - u) + node(at + 1) * u) * (1 - v) +
           (node(at + a.side) * (1 - u) + node(at + a.side + 1) * u) * v;
}

INLINE real height(const LandscapeArguments& a, real x, real y) {
    return interpolate(a, x, y, [&](int at) { return a.heights[at]; });
}

// The highest ground within a stride of p.
INLINE real peak_near(const LandscapeArguments& a, Vector p) {
    const int column = int(clamped(p.x, 0, a.side - 1)) / BLOCK, row = int(clamped(p.y, 0, a.side - 1)) / BLOCK;
    return a.peaks[row * ((a.side + BLOCK - 1) / BLOCK) + column];
}

INLINE Vector shade(const LandscapeArguments& a, Vector p, Vector ray) {
    const Vector ground = interpolate(a, p.x, p.y, [&](int at) {
        const unsigned char* texel = a.texture + 3 * at;
        return Vector{a.to_linear[texel[0]], a.to_linear[texel[1]], a.to_linear[texel[2]]};
    });
    const Vector normal =
        unit({height(a, p.x - 1, p.y) - height(a, p.x + 1, p.y), height(a, p.x, p.y - 1) - height(a, p.x, p.y + 1), 2});
    const Vector light = vector(a.light);
    real gloss = greater(dot(normal, unit(light + ray * -1)), 0.0f);
    UNROLL for (int i = 0; i < 5; i++) gloss *= gloss;
    const real brightness = 1 - a.strength + a.strength * greater(dot(normal, light), 0.0f) / light.z;
    return ground * brightness + Vector{1, 1, 1} * (0.15f * a.strength * gloss);
}

// The ground fades out towards the circle that the map encloses. `cover` is its share of the colour, if it is met.
INLINE Vector look_along(const LandscapeArguments& a, Vector ray, real& cover) {
    const real radius = 0.5f * (a.side - 1);
    const Vector eye = vector(a.eye), backdrop = vector(a.backdrop), from_axis = {eye.x - radius, eye.y - radius, 0};
    const real level = greater(ray.x * ray.x + ray.y * ray.y, 1e-12f), closest = -dot(from_axis, ray) / level;
    const Vector passing = from_axis + Vector{ray.x, ray.y, 0} * closest;
    const real chord_squared = (radius * radius - dot(passing, passing)) / level;
    if (chord_squared <= 0 || (ray.z >= 0 && eye.z > a.summit)) return backdrop;
    const real enter =
        greater(closest - square_root(chord_squared), eye.z > a.summit ? (a.summit - eye.z) / ray.z : 0.0f);
    const real leave = closest + square_root(chord_squared);
    const auto buried = [&](real t) {
        const Vector p = eye + ray * t;
        return p.z <= height(a, p.x, p.y);
    };
    for (int step = int(enter); step <= leave; step++) {
        const Vector p = eye + ray * real(step);
        if (a.shortcuts && p.z + lesser(ray.z, 0.0f) * BLOCK > peak_near(a, p)) {
            step += BLOCK - 1;
        } else if (buried(real(step))) {
            real t = step - 0.5f, reach = 0.25f;
            for (int i = 0; i < REFINEMENTS; i++, reach *= 0.5f) t += buried(t) ? -reach : reach;
            const Vector hit = eye + ray * t, off = {hit.x - radius, hit.y - radius, 0};
            const real fade = clamped((square_root(dot(off, off)) / radius - 0.7f) / 0.3f, 0, 1),
                       clear = 1 - fade * fade * (3 - 2 * fade);
            cover = clear * clear;
            return shade(a, hit, ray) * cover + backdrop * (1 - cover);
        }
    }
    return backdrop;
}

INLINE void cast_ray(const LandscapeArguments& a, int column, int row, mask) {
    const Vector ray =
        unit(vector(a.forward) + vector(a.right) * real(a.left + 2 * column) + vector(a.up) * real(a.top - 2 * row));
    real cover = 0;
    const Vector color = look_along(a, ray, cover);
    float* out = a.colors + 4 * (row * a.columns + column);
    out[0] = color.x, out[1] = color.y, out[2] = color.z, out[3] = 1 - (1 - cover) * (1 - a.backdrop[3]);
}

ENTRY(landscape, LandscapeArguments, cast_ray)
