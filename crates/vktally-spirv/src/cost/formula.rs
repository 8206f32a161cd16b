//! Evaluates the price table's formulas, such as `2nk - n` or `3 or 14 or 45`.
//!
//! A formula is a sum of terms, and a term is an optional number times one-letter variables.
//! Alternatives joined by `or` are for `k` = 2, 3 and 4.

/// The formula's value, unless one of its variables has none.
pub(super) fn evaluate(formula: &str, variable: impl Fn(char) -> Option<u64>) -> Option<u64> {
    let mut sum = formula;
    if formula.contains(" or ") {
        let alternative = usize::try_from(variable('k')?).ok()?.checked_sub(2)?;
        sum = formula.split(" or ").nth(alternative)?;
    }
    let mut tokens = sum.split(' ');
    let mut total = product(tokens.next()?, &variable)?;
    while let Some(sign) = tokens.next() {
        let term = product(tokens.next()?, &variable)?;
        total = match sign {
            "+" => total.saturating_add(term),
            "-" => total.saturating_sub(term),
            _ => return None,
        };
    }
    Some(total)
}

fn product(term: &str, variable: impl Fn(char) -> Option<u64>) -> Option<u64> {
    let (number, letters) = term.split_at(term.find(char::is_alphabetic).unwrap_or(term.len()));
    let factor: u64 = match number {
        "" => 1,
        digits => digits.parse().ok()?,
    };
    letters.chars().try_fold(factor, |product, letter| {
        Some(product.saturating_mul(variable(letter)?))
    })
}
