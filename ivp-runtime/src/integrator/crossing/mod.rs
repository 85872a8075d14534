//! Where a set passes through a surface.
