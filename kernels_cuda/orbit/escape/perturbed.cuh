// A point that moves as an offset z from a reference orbit Z. docs/deep-zoom.md has the derivations, in these symbols.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/escape/reference.cuh"

constexpr int LONGEST_RUN = 64;  // of plain steps

enum After { PLAIN_STEP, DETOUR };  // only the second can leave an offset with an exponent

struct Move {
    mask lanes, near;  // those that moved, and those that are now in_reach()
    int steps;         // at least
};

// A Follower carries things along the orbit. A copy is told of each move, and the lanes that made it take() the copy:
//   step(f)                       a step takes a change dz to f(dz, dc)
//   scaled_step(f)                the same, in FloatExp
//   skip(arguments, m, skip)      a skip leaves the point m
//   see(arguments, w, n, lanes)   a move has ended at w
//   goes_on()                     the lanes that may take another step, unless it is WATCHFUL of every one
struct PerturbedPoint {
    FloatExp z;  // z.e is 0 unless the offset is tiny. Where m is DIRECT, it is the point itself
    Complex c;   // the mantissa of the sample's offset, at Reference::offset_exponent
    ints m, n;

    // These follow from the above, by resume().
    Complex offset_of_c, sample, Z;
    Complex before;  // where a direct step began
    reals size;

    template <class F> INLINE void each_word(F& f) {
        z.m.each_word(f), c.each_word(f), f(m), f(n);
        if constexpr (EXTENDED) f(z.e);
    }

    INLINE void resume(const Reference& a) {
        if constexpr (!EXTENDED) z.e = 0;
        offset_of_c = EXTENDED ? narrowed({c, a.offset_exponent}) : c, sample = pair(a.center) + offset_of_c;
        size = norm(offset()), before = c, look_up(a);
    }

    // Returns z_0.
    template <class Arguments> INLINE Complex start(const Arguments& all, Complex offset_of_sample, mask live) {
        const Reference& a = all.reference;
        c = offset_of_sample, z = {Complex(real(0)), 0}, m = 0, n = 0;
        resume(a);
        if constexpr (EXTENDED) keep(a, live, seed_offset(all.constants, scaled_c(a)));
        else keep(a, live, {seed_offset(all.constants, c), 0});
        const Complex w = Z + offset();
        rebase<DETOUR>(all, live, w, 0);
        return w;
    }

    INLINE Complex offset() const { return EXTENDED ? narrowed(z) : z.m; }
    INLINE ints exponent_of_offset() const {
        return EXTENDED ? z.e + exponent_of(larger_part(z.m)) : exponent_of(larger_part(z.m));
    }
    INLINE FloatExp scaled_c(const Reference& a) const { return normalised({c, a.offset_exponent}); }
    INLINE mask is_tiny(const Reference& a) const {
        return EXTENDED ? (size < a.tiny_squared) & !is_direct() : mask(false);
    }
    INLINE mask is_direct() const { return HAS_DIRECT_STEPS ? m == DIRECT : mask(false); }
    INLINE ints row_number() const { return HAS_DIRECT_STEPS ? select(is_direct(), ints(0), m) : m; }

    INLINE void look_up(const Reference& a) {
        Z = gathered(a.values, row_number(), 0);
        if constexpr (HAS_DIRECT_STEPS) Z = select(is_direct(), Complex(real(0)), Z);
    }

    INLINE void keep(const Reference& a, mask lanes, FloatExp offset) {
        // A mantissa reaches 2^1.5, and whatever keeps its exponent must test as tiny by its norm.
        if constexpr (EXTENDED) offset = select(offset.e < a.tiny_exponent - 1, offset, FloatExp{narrowed(offset), 0});
        z = select(lanes, offset, z), size = norm(this->offset());
    }

    INLINE void keep_any(const Reference& a, mask lanes, FloatExp offset) {
        keep(a, lanes, EXTENDED ? offset : FloatExp{narrowed(offset), 0});
    }

    // A lane leaves its orbit where that ends, or where it is nearer to the anchor than to the reference.
    // `turn` is the n that decides a hybrid's line.
    template <After AFTER, class Arguments> INLINE mask rebase(const Arguments& all, mask lanes, Complex w, ints turn) {
        const Reference& a = all.reference;
        constexpr bool MAYBE_TINY = EXTENDED && AFTER == DETOUR;
        const mask at_end = is_at_end(a, row_number());
        const Complex gap = ANCHORS_AT_ZERO ? w : gathered(a.values, row_number(), GAP) + (MAYBE_TINY ? offset() : z.m);
        const reals gap_size = norm(gap), haste = haste_at(a, row_number());
        mask leaves = lanes & (at_end | !(gap_size >= size * haste));
        FloatExp fine_gap = {gap, 0};
        if constexpr (MAYBE_TINY) {
            const mask doubtful = lanes & is_tiny(a) & (gap_size < 4 * a.tiny_squared);
            if (any_lane(doubtful)) {
                const FloatExp own = normalised(z), found = FineRow{a, row_number()}(GAP) + own;
                leaves = (leaves & !doubtful) | (doubtful & (at_end | is_shorter(found, own, haste)));
                keep(a, doubtful & leaves, found), fine_gap = select(doubtful, z, fine_gap);
            }
        }
        if constexpr (!HAS_DIRECT_STEPS) {
            if (AFTER == PLAIN_STEP && LANES > 1 && !any_lane(leaves)) return leaves;  // as is usual, and quicker
            if constexpr (MAYBE_TINY) z.e = select(leaves, fine_gap.e, z.e);
            z.m = select(leaves, fine_gap.m, z.m), size = select(leaves, gap_size, size),
            m = select(leaves, ints(a.only_anchor), m);
            Z = select(leaves, Complex(real(0)), Z);
        } else if (const mask adrift = lanes & is_direct(); any_lane(leaves | adrift)) {
            join_anchor(all, leaves & !adrift, adrift, fine_gap, w, turn);
        }
        return leaves;
    }

    // The reference's own anchor has an exact gap. Failing that, a lane takes the nearest, or iterates plainly.
    template <class Arguments>
    INLINE void join_anchor(const Arguments& all, mask leaves, mask adrift, FloatExp exact_gap, Complex w, ints turn) {
        const Reference& a = all.reference;
        const ints own = select(leaves, anchor_at(a, row_number()), ints(-1));
        const mask free = leaves | adrift;
        reals nearest = ENORMOUS;
        z = select(free, {THROUGH_INFINITY ? kept_finite(w) : w, 0}, z), m = select(free, ints(DIRECT), m);
        ROLLED for (int k = 0; k < a.anchor_count; k++) {
            const AnchorDisc& disc = a.anchor_discs[k];
            const FloatExp gap = select(own == k, exact_gap, {w - Complex(disc.x, disc.y), 0});
            const reals distance = norm(narrowed(gap));
            const mask joins = free & (distance < disc.radius_squared) & (distance < nearest) &
                               (line_of(turn) == a.anchor_orbits[k].line);
            z = select(joins, gap, z), m = select(joins, ints(a.anchor_orbits[k].first_point), m);
            nearest = select(joins, distance, nearest);
            if (k < TAILS && any_lane(joins & adrift))
                keep_any(a, joins & adrift, gap_from_level(all.constants, k, before, sample, scaled_c(a)));
        }
        size = norm(offset()), look_up(a);
    }

    INLINE void take_skip(const Reference& a, mask lanes, const Skip& skip) {
        mask scaled = false;
        if constexpr (EXTENDED) scaled = lanes & (is_tiny(a) | skip.is_scaled);
        const Complex plain = JULIA ? skip.of_offset(z.m) : skip.of_offset(z.m) + skip.of_c(offset_of_c);
        if (any_lane(scaled)) {
            const FloatExp from = normalised(z), moved = normalised({skip.of_offset(from.m), from.e + skip.a_exponent});
            keep(a, scaled, JULIA ? moved : moved + normalised({skip.of_c(c), skip.b_exponent + a.offset_exponent}));
        }
        z.m = select(lanes & !scaled, plain, z.m), size = norm(offset());
    }

    template <class Arguments, class Follower>
    INLINE void tiny_step(const Arguments& all, mask lanes, ints turn, Follower& follower) {
        const Turn& line = leaving(all.constants, turn);
        const FineRow row{all.reference, row_number()};
        const FloatExp offset = normalised(z), own_c = scaled_c(all.reference);
        follower.scaled_step(
            [&](FloatExp dz, FloatExp dc) { return offset_tangent(line, row, offset, own_c, dz, dc); });
        keep(all.reference, lanes, offset_step(line, row, offset, own_c));
    }

    // Lanes that have finished run on, so that the next step need not wait to learn which they are.
    template <class Arguments, class Follower>
    INLINE void plain_step(const Arguments& all, mask active, ints turn, Follower& follower) {
        const Turn& line = leaving(all.constants, turn);
        const Row row{all.reference, row_number(), Z};
        const mask direct = active & is_direct(), perturbed = active & !is_direct();
        const bool any_direct = any_lane(direct), any_perturbed = !HAS_DIRECT_STEPS || any_lane(perturbed);
        const Complex zero(real(0)),
            offset = COSTLY ? select(perturbed, z.m, zero) : z.m;  // a huge angle is slow to reduce
        const Complex w = COSTLY ? select(direct, z.m, Complex(real(1))) : z.m;
        if constexpr (TAILS) before = w;
        follower.step([&](Complex dz, Complex dc) {
            const Complex found = any_perturbed ? offset_tangent(line, row, offset, offset_of_c, dz, dc) : zero;
            return any_direct ? select(direct, tangent(line, w, sample, dz, dc), found) : found;
        });
        if (any_perturbed) z.m = offset_step(line, row, offset, offset_of_c);
        if (any_direct) z.m = select(direct, advanced(all.escape, line, w, sample), z.m);
        size = norm(z.m), m = HAS_DIRECT_STEPS ? count_where(perturbed, m, 1) : m + 1;
    }

    // The lanes whose offsets are within their points' reach. A run of steps always ends there.
    INLINE mask in_reach(const Reference& a, mask lanes) const {
        lanes = BLA ? lanes & (size < a.largest_reach) & !is_direct() : mask(false);
        if (!any_lane(lanes)) return lanes;
        return lanes & (exponent_of_offset() <= reach_at(a, row_number()));
    }

    // Returns the lanes that skipped.
    template <class Arguments, class Follower>
    INLINE mask skip(const Arguments& all, mask near, ints last, ints lag, Follower& follower) {
        const Reference& a = all.reference;
        const RowNumbers entry([&](auto... each) { return longest_skip(a, each...); }, row_number(),
                               exponent_of_offset(), greater(last - n, ints(0)));
        const ints stored = entry.map([&](auto at) { return a.skip_details[at].steps; });
        const ints steps = select(near, greater(stored, -stored), ints(0));
        const mask lanes = steps > 0;
        if (!any_lane(lanes)) return lanes;
        const Skip skip(all.reference, entry, z);
        Follower ahead = follower;
        take_skip(all.reference, lanes, skip), ahead.skip(all, row_number(), steps, skip);
        m = m + steps, n = n + steps, look_up(all.reference);
        land<DETOUR>(all, lanes, lanes, n, lag, ahead), follower.take(lanes, ahead);
        return lanes;
    }

    // Moves some of the active lanes, none beyond n = last: a skip for those that are `near`, and then steps.
    // `lag` is added to n to find a hybrid's line.
    template <class Arguments, class Follower>
    INLINE Move advance(const Arguments& all, mask active, mask near, ints last, Follower& follower, ints lag = 0) {
        const Reference& a = all.reference;
        const mask skipped = BLA && any_lane(near) ? skip(all, near, last, lag, follower) : mask(false);
        if (Follower::WATCHFUL && any_lane(skipped)) return {skipped, in_reach(a, active), 1};
        if constexpr (!Follower::WATCHFUL) active = active & follower.goes_on() & (n < last);
        Follower ahead = follower;
        if (const mask tiny = active & is_tiny(a); EXTENDED && any_lane(tiny)) {
            if constexpr (EXTENDED) tiny_step(all, tiny, n + lag, ahead);
            m = count_where(tiny, m, 1), n = count_where(tiny, n, 1), look_up(a);
            land<DETOUR>(all, tiny, tiny, n, lag, ahead), follower.take(tiny, ahead);
            return {tiny, in_reach(a, active), 1};
        }

        // A card's lanes would wait for each other's runs, so they take one step at a time.
        const bool may_run =
            LANES > 1 && !Follower::WATCHFUL && !any_lane(skipped | (active & (last - n < LONGEST_RUN)));
        const real watched = EXTENDED && a.tiny_squared > a.largest_reach ? a.tiny_squared : a.largest_reach;
        RowNumbers rows(m);  // each lane's next point is this far on from `next`, until one of them rebases
        const Value* next = a.values + ROW_VALUES;
        Complex next_Z = HAS_DIRECT_STEPS ? Z : as_complex(rows.read<ROW_VALUES>(next));
        int steps = 0;
        for (bool goes_on = true; goes_on;) {
            plain_step(all, active, n + lag + steps, ahead), steps++;
            // The look-up for the step after next need not wait to learn which lanes rebase.
            if constexpr (HAS_DIRECT_STEPS) look_up(a);
            else Z = next_Z, next_Z = as_complex(rows.read<ROW_VALUES>(next += ROW_VALUES));
            const mask rebased =
                land<PLAIN_STEP>(all, active, HAS_DIRECT_STEPS ? active : mask(true), n + steps, lag, ahead);
            if (!HAS_DIRECT_STEPS && may_run && any_lane(rebased))
                next_Z = select(rebased, pair(a.after_anchor), next_Z), rows = m, next = a.values + ROW_VALUES;
            goes_on = may_run && steps < LONGEST_RUN;
            if (goes_on && any_lane(active & (!ahead.goes_on() | is_direct() | (size < watched))))
                goes_on = !any_lane(active & (!ahead.goes_on() | is_direct() | is_tiny(a) | in_reach(a, active)));
        }
        n = count_where(active, n, steps), follower.take(active, ahead);
        // The norms of such offsets may have underflowed.
        if (const mask tiny = active & is_tiny(a); EXTENDED && any_lane(tiny))
            rebase<DETOUR>(all, tiny, Z + offset(), n + lag);
        return {active, in_reach(a, active), steps};
    }

    // Returns the lanes that left their orbits.
    template <After AFTER, class Arguments, class Follower>
    INLINE mask land(const Arguments& all, mask moved, mask running, ints new_n, ints lag, Follower& follower) {
        const Complex w = Z + (AFTER == DETOUR ? offset() : z.m);
        follower.see(all, THROUGH_INFINITY ? kept_finite(w) : w, new_n, moved);
        return rebase<AFTER>(all, running, w, new_n + lag);
    }
};
