// What the test programs share. Each defines headers_t and metadata_t before it includes this.
#pragma once

control NoChecksum(inout headers_t h, inout metadata_t m) { apply {} }
control NoEgress(inout headers_t h, inout metadata_t m, inout standard_metadata_t s) { apply {} }
control EmitAll(packet_out p, in headers_t h) { apply { p.emit(h); } }
