//! The elements that a Matroska file is made of [RFC 8794]. Nothing here recurses.

use crate::read::numbers::big_endian;

pub const SEGMENT: u64 = 0x1853_8067;
pub const CLUSTER: u64 = 0x1f43_b675;

pub struct Header {
    pub id: u64,
    pub bytes: usize,
    /// Of the body. `None` if it was written to a pipe.
    pub size: Option<u64>,
}

impl Header {
    pub const MAX_BYTES: usize = 12;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (_, id_bytes) = variable(bytes).filter(|&(_, length)| length <= 4)?;
        let (size, size_bytes) = variable(&bytes[id_bytes..])?;
        Some(Self {
            id: big_endian(bytes, 0, id_bytes).ok()?,
            bytes: id_bytes + size_bytes,
            size: Some(size).filter(|&size| size + 1 != 1 << (7 * size_bytes)),
        })
    }
}

/// A number whose leading zeros tell its length, and that length.
pub fn variable(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = Some(bytes.first()?.leading_zeros() as usize + 1).filter(|&length| length <= 8)?;
    Some((big_endian(bytes, 0, length).ok()? ^ 1 << (7 * length), length))
}

/// The bodies of the elements in `bytes` that have this ID.
pub fn all(mut bytes: &[u8], id: u64) -> impl Iterator<Item = &[u8]> {
    let children = std::iter::from_fn(move || {
        let (header, body);
        header = Header::parse(bytes)?;
        (body, bytes) = bytes[header.bytes..].split_at_checked(header.size?.try_into().ok()?)?;
        Some((header.id, body))
    });
    children.filter(move |&(found, _)| found == id).map(|(_, body)| body)
}

pub fn find(bytes: &[u8], id: u64) -> Option<&[u8]> {
    all(bytes, id).next()
}

pub fn number(bytes: &[u8], id: u64) -> Option<u64> {
    let body = find(bytes, id)?;
    big_endian(body, 0, body.len()).ok()
}

pub fn float(bytes: &[u8], id: u64) -> Option<f64> {
    match find(bytes, id)?.len() {
        4 => Some(f32::from_bits(number(bytes, id)? as u32).into()),
        _ => Some(f64::from_bits(number(bytes, id)?)),
    }
}

/// The packets of a block, from the byte that says how they are laced. `None` if it is damaged.
pub fn unlace(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let (flags, rest) = bytes.split_first()?;
    match flags >> 1 & 3 {
        0 => Some(vec![rest]),
        1 => unlace_xiph(rest),
        2 => {
            let (&last, rest) = rest.split_first()?;
            split(rest, &vec![rest.len() / (usize::from(last) + 1); last.into()])
        }
        _ => unlace_differences(rest),
    }
}

/// Each size is a sum of bytes, which the first under 255 ends.
pub fn unlace_xiph(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let (&last, mut rest) = bytes.split_first()?;
    let mut sizes = Vec::new();
    for _ in 0..last {
        let full = rest.iter().position(|&byte| byte < u8::MAX)?;
        sizes.push(255 * full + usize::from(rest[full]));
        rest = &rest[full + 1..];
    }
    split(rest, &sizes)
}

fn unlace_differences(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let (&last, mut rest) = bytes.split_first()?;
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 0..last {
        let (value, length) = variable(rest)?;
        let size = match sizes.last() {
            Some(&previous) => {
                (previous as u64).checked_add(value)?.checked_sub((1 << (7 * length - 1)) - 1)?
            }
            None => value,
        };
        sizes.push(size.try_into().ok()?);
        rest = &rest[length..];
    }
    split(rest, &sizes)
}

/// The last packet is what the others leave.
fn split<'a>(mut bytes: &'a [u8], sizes: &[usize]) -> Option<Vec<&'a [u8]>> {
    let mut packets =
        sizes.iter().map(|&size| bytes.split_off(..size)).collect::<Option<Vec<_>>>()?;
    packets.push(bytes);
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::unlace;

    #[test]
    fn each_lacing_gives_the_same_packets() {
        let packets = [vec![1; 300], vec![2; 290], vec![3; 310]];
        // 300 is 255 + 45, and in 14 bits 0x12c. Ten less is 53 over a bias of 63.
        for sizes in [&[2, 2, 255, 45, 255, 35][..], &[6, 2, 0x41, 0x2c, 0x80 | 53]] {
            assert_eq!(unlace(&[sizes, &packets.concat()].concat()).unwrap(), packets);
            assert_eq!(unlace(&[sizes, &[0; 589]].concat()), None);
        }
        assert_eq!(unlace(&[4, 1, 1, 2, 3, 4]).unwrap(), [[1, 2], [3, 4]]);
    }
}
