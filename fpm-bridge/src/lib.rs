//! Keeps a P4 switch's tables equal to zebra's FPM stream.
