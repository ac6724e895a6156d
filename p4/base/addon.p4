// The one file that an add-on's code includes. What it declares has the same meaning on every target.
#pragma once

#include "externs.p4"
#include "headers.p4"
#include "metadata.p4"
#include "registers.p4"
