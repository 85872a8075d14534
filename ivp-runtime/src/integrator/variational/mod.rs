//! The variational equation: derivatives of the flow.
