// What a packet does to one of the `Words` of words.p4.
#pragma once

enum bit<3> touch_t {
    NONE      = 0,
    READ      = 1,  // found = word
    ADD       = 2,  // word += operand
    PUT       = 3,  // word = operand
    FETCH_ADD = 4,  // READ, then ADD
    SWAP      = 5   // READ, then PUT
}
