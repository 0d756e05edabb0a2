//! The fields of a header.

use anyhow::{Context, Result};

pub fn field(bytes: &[u8], at: usize, length: usize) -> Result<&[u8]> {
    bytes.get(at..).and_then(|rest| rest.get(..length)).context("a header is cut short or damaged")
}

/// All that follows the first `at` bytes.
pub fn after(bytes: &[u8], at: usize) -> Result<&[u8]> {
    field(bytes, at, bytes.len().saturating_sub(at))
}

pub fn big_endian(bytes: &[u8], at: usize, length: usize) -> Result<u64> {
    Ok(field(bytes, at, length)?.iter().fold(0, append))
}

pub fn little_endian(bytes: &[u8], at: usize, length: usize) -> Result<u64> {
    Ok(field(bytes, at, length)?.iter().rfold(0, append))
}

fn append(number: u64, &byte: &u8) -> u64 {
    number << 8 | u64::from(byte)
}
