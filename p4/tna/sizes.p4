// The tables' sizes that fit one pipe of Tofino 1; docs/tofino.md has the budget. A program whose add-ons
// need more stages defines smaller route tables before it includes switch.p4.
#pragma once

#if defined(SMALLEST_TOFINO) && SMALLEST_TOFINO > __TARGET_TOFINO__
#error "this program needs the 20 stages of Tofino 2: use --target tofino2"
#endif

#ifndef TOFINO_IPV4_ROUTES
#define TOFINO_IPV4_ROUTES 32768
#endif

#ifndef TOFINO_IPV6_ROUTES
#define TOFINO_IPV6_ROUTES 8192
#endif

const bit<32> IPV4_ROUTES = TOFINO_IPV4_ROUTES;
const bit<32> IPV6_ROUTES = TOFINO_IPV6_ROUTES;
const bit<32> BUCKETS = 8192;
const bit<32> NEIGHBORS = 4096;
