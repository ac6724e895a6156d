// The few places in which the base's stages differ when they run among the features. These are the base's own
// forms; features/state.p4 has the others.
#pragma once

#ifndef HAS_FEATURES

#define MORE_METADATA
#define COUNT_RECEIVED received.apply(meta.ingress_port);
#define FIND_STATION
#define IS_FOREIGN     station.apply().miss
#define CHANGE_PACKET  hdr.ethernet.src = source; hdr.ethernet.dst = meta.neighbor_mac; count_hop.apply(hdr);

#endif
