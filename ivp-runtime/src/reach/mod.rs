//! Answers about the whole of a wide start box.
