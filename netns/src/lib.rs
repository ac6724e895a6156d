//! Builds and supervises labs in network namespaces.
