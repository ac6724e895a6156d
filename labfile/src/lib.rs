//! Lab files: reading, importing, checking and planning.
