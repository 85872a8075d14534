//! How a set of states is stored and moved.
