// Each function of lanes/float_functions.cuh at given points.
#include "lanes/lanes.cuh"

struct FROM_HOST FunctionsArguments {
    int count;
    const real* x;
    const real* y;
    real* found;  // [function][count]
};

INLINE void evaluate(const FunctionsArguments& a, int column, int, mask live) {
    const ints at = select(live, lane_numbers() + column, ints(0));
    const floats x = gather(a.x, at), y = gather(a.y, at);
    const auto [sin, cos] = lane_sin_cos(x);
    const auto [sinh, cosh] = lane_sinh_cosh(x);
    real* next = a.found;
    const auto write = [&](auto... values) { ((scatter(next, at, values, live), next += a.count), ...); };
    write(lane_exp(x), lane_expm1(x), sinh, cosh, sin, cos, logarithm(x), lane_log1p(x), lane_asinh(x));
    write(lane_hypot(x, y), lane_log_hypot(x, y), lane_atan2(y, x), reciprocal(x));
}

ENTRY(functions, FunctionsArguments, evaluate)
