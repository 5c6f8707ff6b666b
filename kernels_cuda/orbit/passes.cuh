// Runs orbits in bounded launches. Those that outlast one are packed into a queue for the next,
// which keeps a display's watchdog quiet and fills the lanes that finished orbits left idle.
#pragma once
#include "lanes/lanes.cuh"

// One bounded launch. Samples that outlast it wait in a queue, a column for each word of state.
struct FROM_HOST Pass {
    int first;
    int budget;    // steps allowed
    int patience;  // steps after which a pack that is mostly idle gives up its lanes
    int capacity;  // slots in a column
    const char* queue_in;
    char* queue_out;
    const int* queued;  // slots filled in queue_in, which may be fewer than the launch has lanes
    int* waiting;       // slots claimed in queue_out
};

struct FROM_HOST Description {
    int* state_words;
};

constexpr int SLOT_BYTES = sizeof(real);

struct QueueReader {
    const char* column;
    int capacity, slot;
    mask live;
    template <class Lanes> INLINE void operator()(Lanes& word) {
        load_lanes(word, column + slot * LANE_BYTES<Lanes>);
        word = select(live, word, Lanes(0));
        column += capacity * SLOT_BYTES;
    }
};

struct QueueWriter {
    char* column;
    int capacity, slot;
    mask waiting;
    template <class Lanes> INLINE void operator()(Lanes& word) {
        store_packed(word, waiting, column + slot * LANE_BYTES<Lanes>);
        column += capacity * SLOT_BYTES;
    }
};

// A queue holds the limbs of a number apart.
template <class Orbit, class F> INLINE void each_stored_word(Orbit& orbit, F& f) {
    auto by_limb = [&](auto& word) { each_limb(word, f); };
    orbit.each_word(by_limb);
}

// Whether a pack that has taken `spent` steps in this launch should take more.
INLINE bool keep_going(const Pass& pass, int spent, mask active) {
    if constexpr (LANES == 1) return any_lane(active) && spent < pass.budget;
    return spent < pass.patience ? any_lane(active) : spent < pass.budget && 2 * count_lanes(active) > LANES;
}

// An Orbit has start(), each_word(), and run(), which writes the fields of the lanes that finish
// and returns the others. Those have each taken a step for every one that keep_going() allowed.
template <class Orbit, class Arguments> INLINE void run_pass(const Arguments& a, int column, int row, mask live) {
    Orbit orbit;
    if (a.pass.first) {
        live = orbit.start(a, column, row, live);
        if (!any_lane(live)) return;
    } else {
        live = live & (lane_numbers() + column < *a.pass.queued);
        if (!any_lane(live)) return;
        QueueReader reader{a.pass.queue_in, a.pass.capacity, column, live};
        each_stored_word(orbit, reader);
    }
    const mask waiting = orbit.run(a, live);
    if (any_lane(waiting)) {
        QueueWriter writer{a.pass.queue_out, a.pass.capacity, claim(a.pass.waiting, count_lanes(waiting)), waiting};
        each_stored_word(orbit, writer);
    }
}

template <class Orbit> INLINE void count_state_words(const Description& a, int, int, mask) {
    int words = 0;
    auto count = [&](auto&) { words++; };
    Orbit orbit;
    each_stored_word(orbit, count);
    *a.state_words = words;
}

#define ORBIT_ENTRIES(name, Orbit, Arguments) \
    ENTRY(name, Arguments, run_pass<Orbit>)   \
    ENTRY(describe, Description, count_state_words<Orbit>)
