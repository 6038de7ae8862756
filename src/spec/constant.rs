//! Integer constants of any width, in decimal or in Verilog's or C's notation.

use super::ast::{Constant, Span};
use super::limits::MAX_WIDTH;

impl Constant {
    /// Reads `42`, `8'hFF`, `'b1010`, `0xFF` or `0b1010`. The error is the cause.
    pub fn parse(text: &str, span: Span) -> Result<Self, String> {
        let too_wide = || format!("this constant is wider than the limit of {MAX_WIDTH} bits");
        let text = text.to_ascii_lowercase().replace('_', "");
        let (width, radix, digits) = match text.split_once('\'') {
            Some((width, rest)) => {
                let radix = match rest.chars().next() {
                    Some('b') => 2,
                    Some('o') => 8,
                    Some('d') => 10,
                    Some('h') => 16,
                    _ => return Err("a base `b`, `o`, `d` or `h` must follow `'`, as in `8'hFF`".into()),
                };
                (width, radix, &rest[1..])
            }
            None if text.starts_with("0x") => ("", 16, &text[2..]),
            None if text.starts_with("0b") => ("", 2, &text[2..]),
            None => ("", 10, text.as_str()),
        };
        let width = match width {
            "" => None,
            _ if !width.bytes().all(|b| b.is_ascii_digit()) => {
                return Err("the width must be a number".into());
            }
            _ => Some(width.parse().ok().filter(|&width| width <= MAX_WIDTH).ok_or_else(too_wide)?),
        };
        if digits.is_empty() {
            return Err("this constant has no digits".into());
        }
        let mut wildcards = Vec::new();
        if radix != 10 && digits.len() <= MAX_WIDTH {
            let size = u32::ilog2(radix) as usize;
            let places = digits.chars().rev().enumerate().filter(|&(_, c)| c == '?');
            wildcards.extend(places.flat_map(|(place, _)| place * size..(place + 1) * size));
            // As in Verilog, a leading `?` fills the width.
            wildcards.extend((digits.len() * size..width.unwrap_or(0)).filter(|_| digits.starts_with('?')));
            wildcards.retain(|&position| width.is_none_or(|width| position < width));
        }
        let digits = if radix == 10 { digits.to_owned() } else { digits.replace('?', "0") };
        let digit =
            |c: char| c.to_digit(radix).ok_or_else(|| format!("`{c}` is not a digit in base {radix}"));
        let digits: Vec<u32> = digits.trim_start_matches('0').chars().map(digit).collect::<Result<_, _>>()?;
        if digits.len().saturating_sub(1) * radix.ilog2() as usize >= MAX_WIDTH {
            return Err(too_wide());
        }
        let mut bits = match radix {
            10 => decimal_bits(&digits),
            _ => digits.iter().rev().flat_map(|d| (0..radix.ilog2()).map(move |i| d >> i & 1 == 1)).collect(),
        };
        bits.truncate(bits.iter().rposition(|&bit| bit).map_or(0, |top| top + 1));
        match width {
            Some(0) => Err("a constant is at least one bit wide".into()),
            Some(width) if bits.len() > width => {
                Err(format!("this value needs {} bits, but its width is {width}", bits.len()))
            }
            _ if bits.len() > MAX_WIDTH => Err(too_wide()),
            _ => Ok(Self { bits, wildcards, negative: false, width, span }),
        }
    }
}

fn decimal_bits(digits: &[u32]) -> Vec<bool> {
    /// The most decimal digits that always fit a limb.
    const CHUNK: usize = 19;
    let mut limbs: Vec<u64> = Vec::new();
    for chunk in digits.chunks(CHUNK) {
        let scale = 10u128.pow(chunk.len() as u32);
        let mut carry = chunk.iter().fold(0u128, |value, &digit| value * 10 + u128::from(digit));
        for limb in &mut limbs {
            carry += u128::from(*limb) * scale;
            *limb = carry as u64;
            carry >>= 64;
        }
        limbs.extend((carry != 0).then_some(carry as u64));
    }
    limbs.iter().flat_map(|limb| (0..64).map(move |i| limb >> i & 1 == 1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<u128, String> {
        let bits = Constant::parse(text, Span::default())?.bits;
        Ok(bits.iter().rev().fold(0, |value, &bit| value << 1 | u128::from(bit)))
    }

    #[test]
    fn every_notation_gives_its_value() {
        for text in ["165", "8'hA5", "'b1010_0101", "12'o245", "9'd165", "0xa5", "0b10100101", "00165"] {
            assert_eq!(value(text), Ok(165), "{text}");
        }
        assert_eq!(value("0"), Ok(0));
        assert_eq!(value(&u128::MAX.to_string()), Ok(u128::MAX));
    }

    #[test]
    fn malformed_constants_name_the_cause() {
        let cases = [
            ("4'hFF", "needs 8 bits"),
            ("4'b10x1", "not a digit"),
            ("8'", "a base"),
            ("8'h", "no digits"),
            ("0'b0", "at least one bit"),
            ("99999999999999999999999'b1", "limit"),
        ];
        for (text, cause) in cases {
            assert!(value(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
