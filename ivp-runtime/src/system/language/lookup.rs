//! Finds a state, an output or a parameter under the spellings that `ode!` reads as its name.

/// The position of `name` among `names`. As in a system, `x₁` stands for `x1`, `x′` for `x'` and
/// `u[1, 2]` for `u[1][2]`.
#[must_use]
pub fn position_of(names: &[&str], name: &str) -> Option<usize> {
    let is_match = |known: &&str| known.chars().eq(name.chars().flat_map(plain).flatten());
    // An empty name is a switch's, which users do not see.
    names
        .iter()
        .position(|known| !known.is_empty() && is_match(known))
}

/// What the macro writes for `character` in a name.
fn plain(character: char) -> [Option<char>; 3] {
    const PRIME: Option<char> = Some('\'');
    match character {
        '₀'..='₉' => [
            char::from_digit(character as u32 - '₀' as u32, 10),
            None,
            None,
        ],
        '′' | '’' => [PRIME, None, None],
        '″' => [PRIME, PRIME, None],
        '‴' => [PRIME; 3],
        ',' => [Some(']'), Some('['), None],
        ' ' => [None; 3],
        _ => [Some(character), None, None],
    }
}

#[cfg(test)]
mod tests {
    use super::position_of;

    #[test]
    fn each_spelling_finds_its_name() {
        let names = ["x", "x10", "x10'", "x10''", "u[1][2]", ""];
        let found = ["x", "x₁₀", "x10", "x₁₀′", "x₁₀″", "u[1, 2]", "u[1][2]"];
        assert_eq!(
            found.map(|name| position_of(&names, name)),
            [0, 1, 1, 2, 3, 4, 4].map(Some)
        );
        assert_eq!(
            ["x₁", "x'", "u[12]", ""].map(|name| position_of(&names, name)),
            [None; 4]
        );
    }
}
