//! The embedded switch: the engine behind Linux ports and P4Runtime.
