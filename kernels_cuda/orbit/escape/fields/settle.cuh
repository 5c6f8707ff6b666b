// The fields `settled` and `settle_steps`, for orbits that converge to a cycle of any period.
// docs/mathematics.md explains the count. Lengths are measured on the Riemann sphere.
#pragma once
#include "orbit/escape/fields/smooth_count.cuh"
#include "orbit/pieces.cuh"

struct FROM_HOST SettleSettings {
    SmoothSettings count;
};

struct Settle : Piece<Settle> {
    static constexpr int FIRST = JULIA ? 0 : 1;  // a Mandelbrot set's z_0 is critical, so its derivative is 0
    static constexpr real HALF_COUNTED = real(1e-2), FORGOTTEN = real(1e-7);  // values of the derivative
    static constexpr real CLOSED = real(1e-12);                               // a squared gap

    static constexpr int LEAST_GAIN = -(1 << 20);  // an exponent, so that even a slope of 0 leaves room for the next

    reals slope;  // abs(dz_n / dz_FIRST), times 1 + norm(z_FIRST)
    ints shift;   // the rest of its exponent, in a perturbed orbit
    reals steps;
    Complex mark;  // an earlier point, as in Brent's method
    reals mark_derivative;
    ints mark_shift;
    ints mark_n;  // -1 once the orbit has converged

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex c) {
        slope = steps = mark_derivative = real(0), mark = z, mark_n = shift = mark_shift = 0;
        if constexpr (JULIA) see(a, z, c, 0);
    }

    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex c, ints n) {
        const reals size = norm(z) + real(1);
        slope = select(n == FIRST, size, slope);
        if constexpr (PERTURBED) shift = select(n == FIRST, ints(0), shift);
        const reals derivative = slope / size;
        const mask going = mark_n >= 0;
        steps = select(going, steps + derivative / (derivative + HALF_COUNTED), steps);
        // Back at the mark, and drawn in on the way round: a repelling cycle is passed as closely.
        const mask drawn_in = PERTURBED
                                  ? (shift < mark_shift) | ((shift == mark_shift) & (derivative <= mark_derivative))
                                  : derivative <= mark_derivative;
        const mask closed = (norm(z - mark) < size * (norm(mark) + real(1)) * CLOSED) & (derivative < FORGOTTEN) &
                            drawn_in & whole_rounds(n - mark_n);
        const mask due = going & (n - mark_n > halved(halved(mark_n)));
        mark = select(due, z, mark), mark_derivative = select(due, derivative, mark_derivative);
        mark_n = select(closed, ints(-1), select(due, n, mark_n));
        if constexpr (PERTURBED) {
            mark_shift = select(due, shift, mark_shift);
            return;
        }
        const reals squared =
            stretch_squared(leaving(a.constants, n), z, c);  // it overflows only at infinity or a pole
        slope = clamped(select(squared < ENORMOUS, slope * square_root(squared), slope), MINUSCULE, ENORMOUS);
    }

    // A rounded point no longer says how near it is to a critical one, and a deep view's derivative outgrows any range.
    template <class F> INLINE void stretch(F f) {
        FloatExp gain = f(Complex(real(1)));
        if constexpr (!HOLOMORPHIC) {
            const FloatExp other = f(Complex(real(0), real(1)));
            gain = select(is_shorter(gain, other), other, gain);
        }
        const reals size = square_root(norm(gain.m));
        const mask is_finite = (size < ENORMOUS) & (gain.e < EXPONENT_BIAS / 2);
        const FloatExp total =
            normalised({Complex(slope * greater(size, reals(real(0.5)))), shift + greater(gain.e, ints(LEAST_GAIN))});
        const ints kept = lesser(greater(total.e, ints(-EXPONENT_BIAS / 2)), ints(EXPONENT_BIAS / 2));
        slope = select(is_finite, total.m.x * two_to(kept), slope), shift = select(is_finite, total.e - kept, shift);
    }

    INLINE void take(mask active, const Settle& other) {
        slope = select(active, other.slope, slope), steps = select(active, other.steps, steps);
        mark = select(active, other.mark, mark), mark_n = select(active, other.mark_n, mark_n);
        mark_derivative = select(active, other.mark_derivative, mark_derivative);
        if constexpr (PERTURBED)
            shift = select(active, other.shift, shift), mark_shift = select(active, other.mark_shift, mark_shift);
    }

    static constexpr bool WATCHES = SHORTCUTS && !EVERY_STEP;
    INLINE mask satisfied() const { return mark_n < 0; }
    template <class F> INLINE void each_word(F& f) {
        f(slope), f(steps), mark.each_word(f), f(mark_derivative), f(mark_n);
        if constexpr (PERTURBED) f(shift), f(mark_shift);
    }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const mask converged = satisfied() & !o.escaped;
        if constexpr (FIELD_SETTLED)
            scatter(a.fields.settled, o.index, select(converged | o.escaped, ints(1), ints(0)), done);
        if constexpr (FIELD_SETTLE_STEPS) {
            const SmoothCount count = smooth_count(a.fields.settle_settings.count, a.escape, a.constants, o);
            scatter_sum(a.fields.settle_steps, o.index, select(converged, ints(0), count.whole),
                        select(converged, rounded(steps), count.fraction), done);
        }
    }
};
