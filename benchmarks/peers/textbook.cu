// One thread to a pixel, as every tutorial has it. REAL and LOOP are set by with_cupy.py.
typedef REAL real;
enum { MANDELBROT, DISTANCE, TRAP, NEWTON, SIN, EXP, POWER, MAGNET };

__device__ real newton(real x, real y, int max_iter) {
    real length = 1;
    for (int n = 0; n < max_iter && length >= real(1e-12); n++) {
        const real a = x * x - y * y, b = 2 * x * y, u = a * x - b * y, v = a * y + b * x;
        const real fx = a * a - b * b - 1, fy = 2 * a * b, scale = real(0.25) / (u * u + v * v);
        const real sx = (fx * u + fy * v) * scale, sy = (fy * u - fx * v) * scale;
        x -= sx, y -= sy, length = sx * sx + sy * sy;
    }
    return length < real(1e-12) ? (x > real(0.5) ? 0 : y > real(0.5) ? 1 : x < real(-0.5) ? 2 : 3) : -1;
}

__device__ real quadratic(real x, real y, real cx, real cy, int max_iter) {
    real dx = 1, dy = 0, least = real(1e30);
    int n = 0;
    for (; n < max_iter && x * x + y * y <= 65536; n++) {
        const real next_dx = 2 * (x * dx - y * dy), next_x = x * x - y * y + cx;
        dy = 2 * (x * dy + y * dx), dx = next_dx;
        y = 2 * x * y + cy, x = next_x;
        least = min(least, x * x + y * y);
    }
    const real size = x * x + y * y;
    if (LOOP == TRAP) return sqrt(least);
    if (size <= 65536) return LOOP == MANDELBROT ? n : 0;
    if (LOOP == MANDELBROT) return n + 1 - log2(log(size) * real(1 / 11.090354888959125));
    return log(size) / 2 * sqrt(size / (dx * dx + dy * dy));
}

__device__ real escape_count(real x, real y, real cx, real cy, int max_iter) {
    for (int n = 0; n < max_iter; n++) {
        if (LOOP == SIN ? abs(y) > 256 : LOOP == EXP ? x > 256 : x * x + y * y > 65536) return n;
        if (LOOP == POWER) {
            const real size = exp(real(1.25) * log(x * x + y * y)), angle = real(2.5) * atan2(y, x);
            x = size * cos(angle) + cx, y = size * sin(angle) + cy;
        } else if (LOOP == MAGNET) {
            if ((x - 1) * (x - 1) + y * y <= real(1e-12)) break;
            const real a = x * x - y * y + cx - 1, b = 2 * x * y + cy, u = 2 * x + cx - 2, v = 2 * y + cy;
            const real scale = 1 / (u * u + v * v), qx = (a * u + b * v) * scale, qy = (b * u - a * v) * scale;
            x = qx * qx - qy * qy, y = 2 * qx * qy;
        } else {
            const real u = LOOP == SIN ? sin(x) * cosh(y) : exp(x) * cos(y);
            const real v = LOOP == SIN ? cos(x) * sinh(y) : exp(x) * sin(y);
            x = cx * u - cy * v, y = cx * v + cy * u;
        }
    }
    return max_iter;
}

extern "C" __global__ void textbook(real* out, int rows, int columns, real left, real top, real spacing, real cx,
                                    real cy, int max_iter) {
    const int column = blockIdx.x * blockDim.x + threadIdx.x, row = blockIdx.y * blockDim.y + threadIdx.y;
    if (column >= columns || row >= rows) return;
    real x = left + spacing * column, y = top - spacing * row;
    if (LOOP == MANDELBROT || LOOP == EXP || LOOP == POWER || LOOP == MAGNET) cx = x, cy = y, x = y = 0;
    out[row * columns + column] = LOOP == NEWTON  ? newton(x, y, max_iter)
                                  : LOOP < NEWTON ? quadratic(x, y, cx, cy, max_iter)
                                                  : escape_count(x, y, cx, cy, max_iter);
}
