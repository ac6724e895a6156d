// P4Update with its verification left out. The experiment's baselines run on it, and it shows that the
// checker can find a fault. No lab uses it.
#define P4UPDATE_VERIFIES false
#include "programs/p4update.p4"
