// A card's orbits, in launches that are short enough for a display's watchdog. Those that outlast one wait in a queue.
#pragma once

struct FROM_HOST Description {
    int* state_words;
};

template <class Orbit, class Arguments> INLINE void run_pass(const Arguments& a, int column, int row, mask live) {
    Orbit orbit;
    if (a.pass.first) {
        if (!orbit.start(a, column, row, live)) return;
    } else {
        if (column >= *a.pass.queued) return;
        ColumnReader reader{a.pass.queue_in, a.pass.capacity, column, live};
        orbit.each_word(reader);
    }
    if (orbit.run(a, live)) {
        ColumnWriter writer{a.pass.queue_out, a.pass.capacity, claim(a.pass.waiting, 1), true};
        orbit.each_word(writer);
    } else if constexpr (ENDS_APART<Orbit>) {
        orbit.end(a, live);
    }
}

template <class Orbit> INLINE void count_state_words(const Description& a, int, int, mask) {
    int words = 0;
    auto count_limb = [&](auto&) { words++; };
    auto count = [&](auto& word) { each_limb(word, count_limb); };
    Orbit orbit;
    orbit.each_word(count);
    *a.state_words = words;
}

#define ORBIT_ENTRIES(name, Orbit, Arguments) \
    ENTRY(name, Arguments, run_pass<Orbit>)   \
    ENTRY(describe, Description, count_state_words<Orbit>)
