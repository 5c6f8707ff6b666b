// Proves points and whole pixels inside or outside. A pixel is searched as a quadtree of cells;
// the search is a state machine that moves one step of the map at a time, so it can be suspended.
#include "maths/disc.cuh"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

enum Verdict { OUTSIDE = -1, UNDECIDED = 0, INSIDE = 1, PENDING = 2 };
enum Phase {
    ENCLOSE,  // follow the whole cell to the escape radius or a trap
    PROBE,    // follow its centre, for the distance bound or to find a cycle
    VERIFY,   // find a disc that the cycle's return map keeps, for every c in the cell
};
constexpr int VERIFY_ATTEMPTS = 16;

struct FROM_HOST CertifyArguments {
    Grid grid;
    Pass pass;
    int max_iter;
    int levels;  // of subdivision
    int distance_bound;
    int trap_count;
    double pixel_radius;  // 0 to judge points
    double position_error;
    double escape_radius;
    const double* terms;  // [DEGREE + 1][3]: see image() in disc.cuh
    const double* traps;  // [trap_count][3]: centre and radius
    signed char* verdicts;
};

struct Search {
    int index, level, path;  // path: two bits a level, the last level lowest
    int verdict;             // of the cells so far
    int phase, n, period, attempts;
    Complex point;
    Disc z, dz, mark;

    template <class F> INLINE void each_word(F& f) {
        f(index), f(level), f(path), f(verdict), f(phase), f(n), f(period), f(attempts);
        point.each_word(f), z.each_word(f), dz.each_word(f), mark.each_word(f);
    }

    INLINE mask start(const CertifyArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row), point = sample_point(a.grid, column, row, live);
        level = path = period = attempts = 0, verdict = PENDING;
        dz = mark = {Complex(0.0), 0};
        begin(ENCLOSE, cell(a));
        return live;
    }

    INLINE Disc cell(const CertifyArguments& a) const {
        double across = 0, above = 0;  // in half-samples, exactly
        for (int k = 1; k <= level; k++) {
            const int quadrant = path >> 2 * (level - k);
            across += quadrant & 1 ? two_to(-k) : -two_to(-k), above += quadrant & 2 ? two_to(-k) : -two_to(-k);
        }
        const Complex center = point + (pair(a.grid.right) * across + pair(a.grid.up) * above);
        return {center, (a.pixel_radius * two_to(-level) + a.position_error) * UP};
    }

    INLINE void begin(Phase next, Disc sample) {
        phase = next, n = 0;
        z = JULIA ? sample : Disc{Complex(0.0), 0};
    }

    INLINE int enclose(const CertifyArguments& a, Disc here) {
        if (nearest(z) > a.escape_radius) return OUTSIDE;
        for (int i = 0; i < a.trap_count; i++)
            if (lies_in(z, {pair(a.traps + 3 * i), a.traps[3 * i + 2]})) return INSIDE;
        // A Mandelbrot orbit has no trap to wait for, so it is watched for a cycle instead.
        const bool hopeless = n >= a.max_iter || !(z.radius < a.escape_radius) || (!JULIA && found_cycle(here));
        if (!hopeless) return advance(a, here);
        if (JULIA && !(a.distance_bound && a.pixel_radius > 0)) return UNDECIDED;
        begin(PROBE, {here.center, 0});
        dz = {Complex(JULIA ? 1.0 : 0.0), 0};
        return PENDING;
    }

    // Brent's method. Nothing rests on it: verify() decides.
    INLINE bool found_cycle(Disc here) {
        const double close = greater(here.radius * 0x1p-6, 0x1p-44);
        if (n > 0 && norm(z.center - mark.center) < close * close) return true;
        if ((n & (n - 1)) == 0) mark.center = z.center, period = n;
        return false;
    }

    INLINE int probe(const CertifyArguments& a, Disc here) {
        if (!(norm(z.center) < 0x1p82)) {
            const bool applies = a.distance_bound && nearest(z) >= 0x1p40 && (JULIA || norm(here.center) < 16);
            return applies && distance_below(z, dz, JULIA ? n : n - 1) > here.radius ? OUTSIDE : UNDECIDED;
        }
        if (JULIA && lies_in({z.center, 0}, {pair(a.traps), a.traps[2]})) return UNDECIDED;
        if (!JULIA && found_cycle(here)) {
            phase = VERIFY, period = n - period, n = attempts = 0;
            z = mark = {z.center, 0};
            return PENDING;
        }
        if (n >= a.max_iter) return UNDECIDED;
        dz = next_derivative(z, dz, JULIA ? 0 : 1);
        return advance(a, {here.center, 0});
    }

    INLINE int verify(const CertifyArguments& a, Disc here) {
        if (n < period) return advance(a, here);
        if (lies_in(z, mark)) return INSIDE;
        if (++attempts == VERIFY_ATTEMPTS || !(z.radius < 1)) return UNDECIDED;
        mark.radius = 1.5 * farthest({z.center - mark.center, z.radius});
        z = mark, n = 0;
        return PENDING;
    }

    INLINE int advance(const CertifyArguments& a, Disc c) {
        z = image(a.terms, DEGREE, JULIA ? Disc{pair(a.terms + 3 * DEGREE), 0} : c, z);
        n++;
        return PENDING;
    }

    // Take a cell's verdict and move to the next cell. False when the pixel is settled.
    INLINE bool next_cell(const CertifyArguments& a, int found) {
        if (found == UNDECIDED && level < a.levels) {
            level++, path <<= 2;
            return true;
        }
        verdict = verdict == PENDING || verdict == found ? found : UNDECIDED;
        for (; level > 0 && (path & 3) == 3; level--) path >>= 2;
        path++;
        return level > 0 && verdict != UNDECIDED;
    }

    INLINE mask run(const CertifyArguments& a, mask live) {
        Disc here = cell(a);
        for (int spent = 0; keep_going(a.pass, spent, live); spent++) {
            const int found = phase == ENCLOSE ? enclose(a, here) : phase == PROBE ? probe(a, here) : verify(a, here);
            if (found == PENDING) continue;
            if (!next_cell(a, found)) {
                a.verdicts[index] = verdict;
                return false;
            }
            here = cell(a);
            begin(ENCLOSE, here);
        }
        return live;
    }
};

ORBIT_ENTRIES(certify, Search, CertifyArguments)
