//! What a caller asks of the steps.

/// The share of the set's width that truncation may add in a tick, in a pass, and in a pass whose
/// width is predicted. Less gives tighter boxes and shorter steps.
const TICK_SHARE: f64 = 1e-7;
const PASS_SHARE: f64 = 0.025;
#[cfg(feature = "alloc")]
const STAGED_SHARE: f64 = 0.01;

/// The aims of the step control. None affects what is proved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    /// A fixed order.
    pub order: Option<usize>,
    /// The share of the set's width that truncation may add over one call.
    pub share: f64,
    /// Scales every tolerance.
    pub slack: f64,
    /// Whether the boxes on the way matter too. They are loose over the long steps of a linear flow.
    pub watched: bool,
    /// Whether the call is one of many, so that its span says nothing of the whole run.
    pub is_tick: bool,
    /// Whether derivatives are carried along. They are loose over long steps, so high orders are wasted.
    pub is_differentiated: bool,
}

impl Accuracy {
    /// For one of very many short calls.
    pub const TICK: Self = Self {
        order: None,
        share: TICK_SHARE,
        slack: 1.0,
        watched: true,
        is_tick: true,
        is_differentiated: false,
    };

    /// For one pass over a whole problem.
    pub fn pass(order: Option<usize>) -> Self {
        Self {
            order,
            share: PASS_SHARE,
            slack: 1.0,
            watched: false,
            is_tick: false,
            is_differentiated: false,
        }
    }

    /// For a pass whose steps may be kept as a scaffold.
    #[cfg(feature = "alloc")]
    pub fn staged(order: Option<usize>) -> Self {
        Self {
            // Predictions of the width aim a little low, and truncation must stay within that.
            share: STAGED_SHARE,
            watched: true,
            ..Self::pass(order)
        }
    }
}
