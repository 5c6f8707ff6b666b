// Counts Hata map points into a tile without storing them. A thread composes one outer and one
// middle word, and applies the result to every inner point.
#include "fields.h"
#include "lanes/lanes.cuh"

// The tables are those of gpufractal/families/hata/plan.py.
struct FROM_HOST HataArguments {
    int left;  // the tile, in samples
    int top;
    int columns;
    int rows;
    int middle_count;
    int inner_count;
    int word_shift;  // drops all but the leading letters of an outer and a middle word
    int shortcuts;
    double inner_center[2];
    double inner_half[2];
    const int* chosen;  // the outer words of this launch
    const double* outer;
    const double* middle;
    const double* inner;
    Fields fields;
};

struct Row {
    double x, y, shift;
    INLINE double operator()(double u, double v) const { return fused(x, u, fused(y, v, shift)); }
};

INLINE Row compose(const double* outer, const double* middle) {
    const Row row{outer[0], outer[1], 0};
    return {row(middle[0], middle[3]), row(middle[1], middle[4]), row(middle[2], middle[5]) + outer[2]};
}

// The samples that the inner points' box can reach along one axis, with a margin for rounding.
struct Span {
    double first, last;
    INLINE Span(const HataArguments& a, Row row) {
        const double center = row(a.inner_center[0], a.inner_center[1]);
        const double half = Row{absolute(row.x), absolute(row.y), 0}(a.inner_half[0], a.inner_half[1]);
        const double margin = (absolute(center) + half + absolute(row.shift)) * 0x1p-48;
        first = LIBM(floor)(center - half - margin), last = LIBM(floor)(center + half + margin);
    }
};

INLINE void count_points(const HataArguments& a, int middle, int chosen, mask) {
    const int outer = a.chosen[chosen];
    const Row across = compose(a.outer + 6 * outer, a.middle + 6 * middle);
    const Row down = compose(a.outer + 6 * outer + 3, a.middle + 6 * middle);
    const double left = a.left, top = a.top, right = left + a.columns, bottom = top + a.rows;
    const int word = (outer * a.middle_count + middle) >> a.word_shift;
    const auto land = [&](double x, double y, int points) {
        if (!(x >= left && x < right && y >= top && y < bottom)) return;
        const int at = (int(y) - a.top) * a.columns + int(x) - a.left;
        if (a.fields.hits) add_to(a.fields.hits + at, points);
        if (a.fields.word) raise_to(a.fields.word + at, word);
    };
    if (a.shortcuts) {
        const Span x(a, across), y(a, down);
        if (x.last < left || x.first >= right || y.last < top || y.first >= bottom) return;
        if (x.first == x.last && y.first == y.last) return land(x.first, y.first, a.inner_count);
    }
    for (int i = 0; i < a.inner_count; i++) {
        const double u = a.inner[2 * i], v = a.inner[2 * i + 1];
        land(across(u, v), down(u, v), 1);
    }
}

ENTRY(hata, HataArguments, count_points)
