//! Whole numbers that were written as floats.

/// From here on, neighbouring whole numbers share one `f64`.
const FIRST_ROUNDED: u64 = 1 << f64::MANTISSA_DIGITS;

/// The id that `text` spells: `1001`, `1001.0`, or `1.001000000000000000e+03` as `np.savetxt` has it.
/// `None` if it is anything else, or may have been rounded on its way to the file.
pub(super) fn parse(text: &str) -> Option<u64> {
    if let Ok(id) = text.parse() {
        return Some(id);
    }
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<u8>().ok()?.into()),
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once('.')?;
    // A spreadsheet's 1.23457E+11 has lost its last digits.
    let (units, zeros) = fraction.split_at_checked(exponent)?;
    // 17.000 is seventeen thousand in much of the world.
    let is_grouped = mantissa == text && zeros.len() == 3 && whole.len() <= 3;
    let id = format!("{whole}{units}").parse().ok()?;
    (zeros.bytes().all(|digit| digit == b'0') && !is_grouped && id < FIRST_ROUNDED).then_some(id)
}

/// The id that a float of `digits` binary digits holds, unless it may have been rounded.
pub(crate) fn from_float(value: f64, digits: u32) -> Option<u64> {
    (value.fract() == 0.0 && (0.0..(1u64 << digits) as f64).contains(&value)).then_some(value as u64)
}

#[test]
fn only_exact_spellings_are_ids() {
    for text in ["1001", "+1001", "1001.0", "1001.", "1001.000", "1.001e3", "1.001000000000000000e+03"] {
        assert_eq!(parse(text), Some(1001), "{text}");
    }
    let rounded = ["1.23457E+11", "1e3", "9007199254740992.0", "9.007199254740992000e+15"];
    for text in ["1001.5", "1.0015e3", "-1.0", "17.000", "1.0e-1", ".", "1.é", "1.ée1"].iter().chain(&rounded)
    {
        assert_eq!(parse(text), None, "{text}");
    }
}
