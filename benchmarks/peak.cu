// Independent chains of fused multiply-adds: as many a second as the machine can do.
#include "lanes/lanes.cuh"

constexpr int CHAINS = 10, STEPS = 1 << 14;

struct FROM_HOST PeakArguments {
    int* sink;
};

INLINE void spin(const PeakArguments& a, int column, int, mask) {
    const reals factor = real(0.5) + real(column & 1) / 4;
    reals chains[CHAINS], total = real(0);
    UNROLL for (int i = 0; i < CHAINS; i++) chains[i] = to_real(lane_numbers() + (column + i));
    ROLLED for (int step = 0; step < STEPS; step += 8) UNROLL for (int turn = 0; turn < 8; turn++)
        UNROLL for (int i = 0; i < CHAINS; i++) chains[i] = fused(chains[i], factor, factor);
    UNROLL for (int i = 0; i < CHAINS; i++) total = total + chains[i];
    if (any_lane(total < real(0))) *a.sink = 1;  // never, but the compiler cannot tell
}

ENTRY(peak, PeakArguments, spin)
