// The tables' sizes, with room for the Internet's routes. The bridge declares smaller ones if configured to.
#pragma once

const bit<32> IPV4_ROUTES = 1200000;
const bit<32> IPV6_ROUTES = 400000;
const bit<32> BUCKETS = 65536;
const bit<32> NEIGHBORS = 16384;
