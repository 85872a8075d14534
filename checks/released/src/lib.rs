//! Runs the code in the manual of release `f7cff9a` against the present library.

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../f7cff9a/README.md")]
    mod readme {}
    #[doc = include_str!("../f7cff9a/docs/embedded.md")]
    mod embedded {}
    #[doc = include_str!("../f7cff9a/docs/language.md")]
    mod language {}
    #[doc = include_str!("../f7cff9a/docs/solving.md")]
    mod solving {}
    #[doc = include_str!("../f7cff9a/docs/wide-boxes.md")]
    mod wide_boxes {}
}
