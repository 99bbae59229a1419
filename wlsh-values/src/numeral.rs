//! Numbers as exact text, with one spelling for each.

/// No float has a longer exponent.
const MAX_EXPONENT: i32 = 400;

/// `text` with no exponent, no plus and no needless zero, if it is a decimal number: `7.5` for `+7.50` and `75e-1`.
pub(crate) fn plain(text: &str) -> Option<String> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let exponent =
        exponent.parse().ok().filter(|exponent| (-MAX_EXPONENT..=MAX_EXPONENT).contains(exponent))?;
    let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent)?;
    Some(shifted(text.starts_with('-'), &[whole, fraction].concat(), scale))
}

/// The spelling of `integer` divided by ten to the power of `scale`.
pub(crate) fn scaled(integer: impl ToString, scale: i32) -> String {
    let integer = integer.to_string();
    shifted(integer.starts_with('-'), integer.trim_start_matches('-'), scale)
}

fn shifted(is_negative: bool, digits: &str, scale: i32) -> String {
    let zeros = "0".repeat(scale.unsigned_abs() as usize);
    let digits = if scale < 0 { [digits, &zeros] } else { [&*zeros, digits] }.concat();
    let (whole, fraction) = digits.split_at(digits.len() - scale.max(0) as usize);
    let sign = if is_negative { "-" } else { "" };
    match (whole.trim_start_matches('0'), fraction.trim_end_matches('0')) {
        ("", "") => "0".into(),
        (whole, "") => format!("{sign}{whole}"),
        (whole, fraction) => format!("{sign}{whole:0>1}.{fraction}"),
    }
}

/// Whether `text` is digits that start with a needless zero, as a postcode may.
pub(crate) fn is_padded(text: &str) -> bool {
    text.len() > 1 && text.starts_with('0') && is_digits(text)
}

pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[test]
fn equal_numbers_are_spelt_alike() {
    for (texts, expected) in [
        (&["7.5", "+7.50", "75e-1", "007.5"][..], "7.5"),
        (&["-0.0", "0", "0e5", ".0"], "0"),
        (&["1E+2", "100.", "100"], "100"),
        (&["-.05", "-5e-2"], "-0.05"),
    ] {
        texts.iter().for_each(|text| assert_eq!(plain(text).as_deref(), Some(expected), "{text}"));
    }
    assert_eq!(["", ".", "1e", "1.2.3", "--1", "1e999", "٣"].map(plain), [const { None }; 7]);
    assert_eq!([scaled(-1250, 3), scaled(12, -2)], ["-1.25", "1200"]);
}
