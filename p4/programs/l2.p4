// The program of a node of kind `switch`.
#include "l2/learning.p4"

V1Switch(Parse(), NoChecksum(), Inbound(), Outbound(), NoChecksum(), Deparse()) main;
