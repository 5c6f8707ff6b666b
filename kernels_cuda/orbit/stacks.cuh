// The host's orbits, a whole tile in one launch. Those that go on wait on a stack until they fill a pack, and so do
// those that have yet to be ended. So lanes are seldom idle, and the state stays in the nearest cache.
#pragma once

template <class Orbit, bool IS_ENDING> struct Stack {
    static constexpr int CAPACITY = 2 * LANES, MOST_WORDS = sizeof(Orbit) / sizeof(ints);
    alignas(64) char columns[MOST_WORDS * CAPACITY * SLOT_BYTES] = {};
    int height = 0;

    INLINE bool fills_a_pack() const { return height >= LANES; }

    template <class F> INLINE static void each_word(Orbit& orbit, F f) {
        if constexpr (IS_ENDING) orbit.each_last_word(f);
        else orbit.each_word(f);
    }

    INLINE void push(Orbit& orbit, mask lanes) {
        if (!any_lane(lanes)) return;
        each_word(orbit, ColumnWriter{columns, CAPACITY, height, lanes});
        height += count_lanes(lanes);
    }

    INLINE mask pop(Orbit& orbit) {
        mask live = lane_numbers() < height;
        height = fills_a_pack() ? height - LANES : 0;
        each_word(orbit, ColumnReader{columns, CAPACITY, height, live});
        return live;
    }
};

template <class Orbit, class Arguments>
INLINE void follow_orbits(Arguments a, int columns, int rows, const volatile int* stop) {
    constexpr int WORTH_ENDING = LANES - LANES / 4;  // lanes
    Stack<Orbit, false> going;
    Stack<Orbit, true> ending;
    int column = 0, row = 0;
    const auto any_to_run = [&] { return row < rows || going.height; };
    while ((any_to_run() || ending.height) && !*stop) {
        Orbit orbit;
        mask done = false;
        if (any_to_run()) {
            mask live;
            a.pass.first = row < rows && !going.fills_a_pack();
            if (a.pass.first) {
                live = orbit.start(a, column, row, lane_numbers() < columns - column);
                if ((column += LANES) >= columns) column = 0, row++;
                if (!any_lane(live)) continue;
            } else {
                live = going.pop(orbit);
            }
            if (!any_to_run()) a.pass.patience = a.pass.budget;  // nothing is left to fill idle lanes with
            const mask waiting = orbit.run(a, live);
            going.push(orbit, waiting);
            done = live & !waiting;
        }
        if constexpr (ENDS_APART<Orbit>) {
            if (count_lanes(done) < WORTH_ENDING) {
                ending.push(orbit, done);
                if (any_to_run() && !ending.fills_a_pack()) continue;
                done = ending.pop(orbit);
            }
            orbit.end(a, done);
        }
    }
}

#define ORBIT_ENTRIES(name, Orbit, Arguments) \
    HOST_ENTRY(name, Arguments) { follow_orbits<Orbit>(*given, columns, rows, stop); }
