// Brent's method. An orbit that repeats exactly can never escape.
#pragma once
#include "formula.h"

struct RepeatFinder {
    Complex mark, mark_previous;
    int next_mark = 0, marked = -1;  // the mark is the point after that step
    mask found = false;

    INLINE mask still_new(Complex z, Complex previous, int spent, mask active) {
        if ((spent - marked) % LINES == 0)
            found = found | (active & (ZPREV ? (z == mark) & (previous == mark_previous) : z == mark));
        if (spent >= next_mark) mark = z, mark_previous = previous, marked = spent, next_mark = 2 * spent + 1;
        return active & !found;
    }
};
