// Runs a program of MPFR's functions, whose addresses it is given. gpufractal/deep/machine.py explains it.
#include "host/bits.h"
#include "host/numbers.h"

constexpr int NEAREST = 0;
using Unary = int (*)(Number*, const Number*, int);
using Binary = int (*)(Number*, const Number*, const Number*, int);

enum Shortcut : int64 { NONE, SET, NEGATE, ADD, SUBTRACT, MULTIPLY };

struct Instruction {
    void* function;
    Shortcut shortcut;
    int64 result, first, second;  // registers; `second` is -1 for a function of one
};

struct Line {
    const Instruction* instructions;
    int64 length;
    const int64* outputs;
    const int64* following;
};

struct Machine {
    Unary set;
    int (*round_to)(Number*, long, int);
    AddMultiple add_multiple;
    Number* registers;
    const Line* lines;
    const int64* tapered;
    int64 line_count, output_count, state_count, tapered_count;
    int64 most_bits, least_bits, base_bits;
    int64 far;

    // Returns whether it applies. A rough result is the same as MPFR's, if its operands are rough too.
    bool take_shortcut(Shortcut shortcut, Number& result, const Number& a, const Number& b) const {
        if (shortcut == NONE || !is_usual(a) || !is_usual(b)) return false;
        if (result.precision != DOUBLE_BITS) return shortcut == MULTIPLY && short_product(result, a, b, add_multiple);
        const int64 top = a.exponent > b.exponent ? a.exponent : b.exponent;
        if (shortcut == MULTIPLY) assign(result, mantissa_of(a) * mantissa_of(b), a.exponent + b.exponent);
        else if (shortcut == ADD) assign(result, at_exponent(a, top) + at_exponent(b, top), top);
        else if (shortcut == SUBTRACT) assign(result, at_exponent(a, top) - at_exponent(b, top), top);
        else assign(result, shortcut == NEGATE ? -mantissa_of(a) : mantissa_of(a), top);
        return true;
    }

    void execute(const Line& line) const {
        for (const Instruction* at = line.instructions; at < line.instructions + line.length; at++) {
            Number &result = registers[at->result], &first = registers[at->first];
            if (take_shortcut(at->shortcut, result, first, at->second < 0 ? first : registers[at->second])) continue;
            if (at->second < 0) Unary(at->function)(&result, &first, NEAREST);
            else Binary(at->function)(&result, &first, registers + at->second, NEAREST);
        }
    }

    int64 bits_for(const Line& line) const {
        const int64* parts = line.following + state_count - 2;
        const int64 x = registers[parts[0]].exponent, y = registers[parts[1]].exponent, exponent = x > y ? x : y;
        if (exponent < LEAST_EXPONENT) return most_bits;
        const int64 bits = (base_bits - exponent + WORD_BITS - 1) / WORD_BITS * WORD_BITS;
        return bits > most_bits ? most_bits : bits < least_bits ? least_bits : bits;
    }

    int64 bits() const { return registers[0].precision; }

    void use_bits(int64 wanted) const {
        if (wanted != bits())
            for (int64 k = 0; k < tapered_count; k++) round_to(registers + tapered[k], wanted, NEAREST);
    }

    bool is_near(const Number& part) const {
        return part.exponent == EXPONENT_OF_ZERO || (part.exponent > LEAST_EXPONENT && part.exponent <= far);
    }
};

// The arrays are by output, and then by step. Returns the steps that they hold.
extern "C" __attribute__((flatten)) int run(const Machine* given, int line_number, int steps, int stride,
                                            double* mantissas, int* exponents) {
    const Machine m = *given;
    for (int step = 0; step < steps; step++) {
        const Line& line = m.lines[line_number];
        line_number = line_number + 1 < m.line_count ? line_number + 1 : 0;
        int64 needed = m.bits();
        do {
            m.use_bits(needed);
            m.execute(line);
            needed = m.bits_for(line);
        } while (needed > m.bits());
        for (int64 k = 0, at = step; k < m.output_count; k += 2, at += stride)
            exponents[at] = rounded(m.registers[line.outputs[k]], m.registers[line.outputs[k + 1]], mantissas + 2 * at);
        if (!(m.is_near(m.registers[0]) && m.is_near(m.registers[1]))) return step + 1;
        m.use_bits(needed);
        for (int64 k = 0; k < m.state_count; k++) {
            Number &part = m.registers[k], &next = m.registers[line.following[k]];
            if (!m.take_shortcut(SET, part, next, next)) m.set(&part, &next, NEAREST);
        }
    }
    return steps;
}
