// Just enough of CUDA C++ for the host compiler to build the __global__ entry points as they are.
#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)

struct Triple {
    int x, y, z;
};
static thread_local Triple blockIdx, threadIdx, blockDim;

template <class T> T atomicAdd(T* at, T amount) { return (*at += amount) - amount; }
inline void atomicMax(int* at, int value) { *at = value > *at ? value : *at; }

inline int __float_as_int(float x) { return __builtin_bit_cast(int, x); }
inline float __int_as_float(int x) { return __builtin_bit_cast(float, x); }
inline int __double2hiint(double x) { return __builtin_bit_cast(long long, x) >> 32; }
inline int __double2loint(double x) { return __builtin_bit_cast(long long, x); }
inline double __hiloint2double(int high, int low) { return __builtin_bit_cast(double, (unsigned long long)high << 32 | unsigned(low)); }

#define UNARY(name) extern "C" double name(double); extern "C" float name##f(float);
#define BINARY(name) extern "C" double name(double, double); extern "C" float name##f(float, float);
UNARY(sqrt) UNARY(fabs) UNARY(floor) BINARY(pow)
extern "C" double fma(double, double, double);
extern "C" float fmaf(float, float, float);

template <class... Parameters> int list_sizes(void (*)(Parameters...), int* sizes) {
    int count = 0;
    ((sizes[count++] = sizeof(Parameters)), ...);
    return count;
}

template <class... Parameters> void run_grid(void (*kernel)(Parameters...), const int* shape, void** values) {
    blockDim = {shape[3], shape[4], 1};
    struct Call {  // braces fix the order in which the values are taken
        Call(void (*kernel)(Parameters...), Parameters... arguments) { kernel(arguments...); }
    };
    for (blockIdx.z = 0; blockIdx.z < shape[2]; blockIdx.z++)
    for (blockIdx.y = 0; blockIdx.y < shape[1]; blockIdx.y++)
        for (blockIdx.x = 0; blockIdx.x < shape[0]; blockIdx.x++)
            for (threadIdx.y = 0; threadIdx.y < blockDim.y; threadIdx.y++)
                for (threadIdx.x = 0; threadIdx.x < blockDim.x; threadIdx.x++) {
                    void** next = values;
                    Call{kernel, *(Parameters*)*next++...};
                }
}

#define EXPORT(name)                                                             \
    extern "C" int name##_sizes(int* sizes) { return list_sizes(name, sizes); } \
    extern "C" void name##_launch(const int* shape, void** values) { run_grid(name, shape, values); }
