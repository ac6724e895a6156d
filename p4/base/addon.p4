// All that an add-on's own code includes. None of it depends on the target.
#pragma once

#include "externs.p4"
#include "headers.p4"
#include "metadata.p4"
#include "registers.p4"
