// What the generated formula.h builds on.
#pragma once
#include "maths/elementary.cuh"

// The numbers in a formula, as [real, imaginary] pairs.
struct FROM_HOST Constants {
    real parts[CONSTANT_PARTS];
};
