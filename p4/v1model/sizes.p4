// Room for the Internet's table. The bridge declares less when it is configured to.
#pragma once

const bit<32> IPV4_ROUTES = 1200000;
const bit<32> IPV6_ROUTES = 400000;
const bit<32> BUCKETS = 65536;
const bit<32> NEIGHBORS = 16384;
