// One thread to a pixel, as every tutorial has it. REAL and MODE are set by with_cupy.py.
typedef REAL real;
enum { SMOOTH, DISTANCE, TRAP, ROOT };

extern "C" __global__ void textbook(real* out, int rows, int columns, real left, real top, real spacing, real cx,
                                    real cy, int max_iter) {
    const int column = blockIdx.x * blockDim.x + threadIdx.x, row = blockIdx.y * blockDim.y + threadIdx.y;
    if (column >= columns || row >= rows) return;
    real x = left + spacing * column, y = top - spacing * row, result;
    int n = 0;
    if (MODE == ROOT) {
        real length = 1;
        for (; n < max_iter && length >= real(1e-12); n++) {
            const real u = x * x - y * y, v = 2 * x * y, fx = u * x - v * y - 1, fy = u * y + v * x;
            const real scale = 1 / (3 * (u * u + v * v)), sx = (fx * u + fy * v) * scale,
                       sy = (fy * u - fx * v) * scale;
            x -= sx, y -= sy, length = sx * sx + sy * sy;
        }
        result = length < real(1e-12) ? (x > 0 ? 0 : y > 0 ? 1 : 2) : -1;
    } else {
        if (MODE == SMOOTH) cx = x, cy = y, x = y = 0;
        real dx = 1, dy = 0, least = real(1e30);
        for (; n < max_iter && x * x + y * y <= 65536; n++) {
            const real next_dx = 2 * (x * dx - y * dy), next_x = x * x - y * y + cx;
            dy = 2 * (x * dy + y * dx), dx = next_dx;
            y = 2 * x * y + cy, x = next_x;
            least = min(least, x * x + y * y);
        }
        const real size = x * x + y * y;
        if (MODE == TRAP) result = sqrt(least);
        else if (size <= 65536) result = MODE == SMOOTH ? n : 0;
        else if (MODE == SMOOTH) result = n + 1 - log2(log(size) * real(1 / 11.090354888959125));
        else result = log(size) / 2 * sqrt(size / (dx * dx + dy * dy));
    }
    out[row * columns + column] = result;
}
