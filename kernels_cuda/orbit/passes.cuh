// Runs orbits a bounded number of steps at a time, and packs those that go on into the lanes that others left idle.
// A card does so from launch to launch (queues.cuh), and the host within one (stacks.cuh).
//
// An Orbit has start(), each_word(), which names its state, and run(), which returns the lanes that go on. Those have
// each taken a step for every one that keep_going() allowed. run() writes the fields of the others, unless the Orbit
// ENDS_APART: then end() does, from the state that each_last_word() names.
#pragma once
#include "lanes/lanes.cuh"

struct FROM_HOST Pass {
    int first;
    int budget;    // steps allowed
    int patience;  // on the host: the steps of a whole pack that its idle lanes may waste
    // The rest is for a card.
    int capacity;  // slots in a column
    const char* queue_in;
    char* queue_out;
    const int* queued;  // slots filled in queue_in, which may be fewer than the launch has lanes
    int* waiting;       // slots claimed in queue_out
};

template <class Orbit> constexpr bool ENDS_APART = false;

// Whether a pack that has taken `spent` steps in this pass should take more.
INLINE bool keep_going(const Pass& pass, int spent, mask active) {
    if constexpr (LANES == 1) return USUALLY(any_lane(active) && spent < pass.budget);
    const int idle = LANES - count_lanes(active);
    return idle < LANES && spent < pass.budget && spent * idle <= pass.patience * LANES;
}

// Waiting orbits are stored as a column for each word of their state, with the limbs of a number apart.
constexpr int SLOT_BYTES = sizeof(real);

struct ColumnReader {
    const char* column;
    int capacity, slot;
    mask live;
    template <class Word> INLINE void operator()(Word& word) {
        auto read = [&](auto& limb) {
            load_lanes(limb, column + slot * lane_bytes(limb));
            limb = select(live, limb, decltype(-limb)(0));
            column += capacity * SLOT_BYTES;
        };
        each_limb(word, read);
    }
};

struct ColumnWriter {
    char* column;
    int capacity, slot;
    mask waiting;
    template <class Word> INLINE void operator()(Word& word) {
        auto write = [&](auto& limb) {
            store_packed(limb, waiting, column + slot * lane_bytes(limb));
            column += capacity * SLOT_BYTES;
        };
        each_limb(word, write);
    }
};

#ifdef __CUDACC__
#include "orbit/queues.cuh"
#else
#include "orbit/stacks.cuh"
#endif
