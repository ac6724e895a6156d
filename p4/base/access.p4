// Describes one access to a cell of a `Cells` register. The operations are those that Tofino can do in a
// single pass through the pipeline.
#pragma once

// Every operation leaves the cell's former value in `found`. To read a cell, add 0 to it.
enum bit<8> operation_t {
    NONE         = 0,
    ADD          = 1,  // cell += operand, wrapping
    SWAP         = 2,  // cell = operand
    MAX          = 3,  // cell = max(cell, operand), unsigned
    COMPARE_SWAP = 4   // if (cell == expected) cell = operand
}

struct access_t {
    operation_t operation;
    bit<16>     index;  // must be less than the register's size
    bit<32>     operand;
    bit<32>     expected;
    bit<32>     found;
}

@noWarn("unused")
const access_t NO_ACCESS = { operation_t.NONE, 0, 0, 0, 0 };
