//! The routines of Zhang and Yap's paper, each under its own name.
