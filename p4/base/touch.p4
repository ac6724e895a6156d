// The operations that a packet can apply to a `Words` register, which words.p4 defines.
#pragma once

enum bit<3> touch_t {
    NONE      = 0,
    READ      = 1,  // found = word
    ADD       = 2,  // word += operand
    PUT       = 3,  // word = operand
    FETCH_ADD = 4,  // READ, then ADD
    SWAP      = 5   // READ, then PUT
}
