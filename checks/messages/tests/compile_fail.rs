//! Each file in `ui/` makes one mistake, and the file beside it holds the one error that follows.
//! After changing a message, run this with `TRYBUILD=overwrite` and read the difference.

#[test]
fn each_mistake_gets_its_message() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn no_mistake_gets_a_second_error_or_shows_generated_code() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ui")).unwrap();
    let mut checked = 0;
    for path in folder.map(|entry| entry.unwrap().path()) {
        if path
            .extension()
            .is_some_and(|extension| extension == "stderr")
        {
            let output = std::fs::read_to_string(&path).unwrap();
            let starts = |line: &&str| line.starts_with("error") || line.starts_with("warning");
            assert_eq!(output.lines().filter(starts).count(), 1, "{path:?}");
            // rustc draws with underscores too, but then no letter follows them.
            let mut after_underscores = output.split("__").skip(1);
            assert!(
                !after_underscores.any(|rest| rest.starts_with(char::is_alphabetic)),
                "{path:?}"
            );
            checked += 1;
        }
    }
    assert!(checked > 0);
}
