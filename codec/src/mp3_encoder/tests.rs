//! Each fast stage against a slow and obvious twin. Whole streams are tested in `cores/src/tests`.

use std::f64::consts::PI;

use oxideav_musepack::analysis::AnalysisFilter;

use super::bands::Band;
use super::codebooks::*;
use super::huffman::{Regions, region_ends};
use super::scalefactors::Gains;
use super::trials::Trials;
use super::*;

/// By `table_select`, with its `linbits`.
fn standard_tables() -> Vec<(Codebook, u32)> {
    let plain = [
        TABLE_1, TABLE_2, TABLE_3, TABLE_5, TABLE_6, TABLE_7, TABLE_8, TABLE_9, TABLE_10, TABLE_11,
        TABLE_12, TABLE_13, TABLE_15,
    ];
    let from_16 = [1, 2, 3, 4, 6, 8, 10, 13].map(|linbits| (TABLE_16, linbits));
    let from_24 = [4, 5, 6, 7, 8, 9, 11, 13].map(|linbits| (TABLE_24, linbits));
    plain.into_iter().map(|book| (book, 0)).chain(from_16).chain(from_24).collect()
}

#[test]
fn every_codebook_is_a_complete_prefix_code() {
    let pairs = standard_tables().into_iter().map(|(book, _)| {
        book.hlen.iter().copied().zip(book.hcod.iter().copied()).collect::<Vec<_>>()
    });
    for codes in pairs.chain(QUADRUPLES.map(Vec::from)) {
        // As intervals of the numbers below 2^20, the codes must tile them.
        let interval =
            |&(hlen, hcod): &(u8, u16)| (u32::from(hcod) << (20 - hlen), 1u32 << (20 - hlen));
        let mut intervals: Vec<_> = codes.iter().map(interval).collect();
        intervals.sort_unstable();
        let end =
            intervals.iter().try_fold(0, |end, (start, len)| (*start == end).then_some(end + len));
        assert_eq!(end, Some(1 << 20));
    }
}

/// The fewest bits that any one table takes.
fn plain_bits(values: &[u16]) -> usize {
    let in_table = |(book, linbits): (Codebook, u32)| {
        let pair_bits = |pair: &[u16]| {
            let [x, y] = [pair[0], pair[1]].map(usize::from);
            let fits = x.max(y) < book.size - 1 + (1 << linbits);
            let extra =
                |value: usize| usize::from(value > 0) + usize::from(value >= 15) * linbits as usize;
            fits.then(|| {
                usize::from(book.hlen[x.min(15) * book.size + y.min(15)]) + extra(x) + extra(y)
            })
        };
        values.chunks(2).map(pair_bits).sum::<Option<usize>>()
    };
    let table_0 = values.iter().all(|&value| value == 0).then_some(0);
    standard_tables().into_iter().filter_map(in_table).chain(table_0).min().unwrap()
}

#[test]
fn the_regions_are_the_cheapest_of_all_splits() {
    let mut random = fastrand::Rng::with_seed(1);
    for trial in 0..36 {
        let tables = BandTables::new([16_000, 22_050, 24_000][trial % 3]);
        let block_type = BlockType::ALL[trial % 4];
        let bands = if block_type == BlockType::Short { &tables.short } else { &tables.long };
        let (top, decay) = (13.0 * random.f32(), 20.0 + 100.0 * random.f32());
        let values = std::array::from_fn(|line| {
            ((top - line as f32 / decay).exp2() * random.f32().powi(2)) as u16
        });
        let regions = Regions::cheapest(&values, block_type, bands);

        let pairs = &values[..regions.count1.start];
        let edge = |band: usize| bands.get(band).map_or(LINES, |b| b.lines.start).min(pairs.len());
        let split_bits = |second: usize, third: usize| {
            let (low, high) = (edge(second), edge(third));
            plain_bits(&pairs[..low]) + plain_bits(&pairs[low..high]) + plain_bits(&pairs[high..])
        };
        let splits = region_ends(block_type, bands, 0, 0).flat_map(|second| {
            region_ends(block_type, bands, 1, second).map(move |third| split_bits(second, third))
        });
        let count1_bits = huffman::count1_bits(&values[regions.count1.clone()]);
        let expected = splits.min().unwrap() + usize::from(count1_bits[0].min(count1_bits[1]));
        assert_eq!(regions.bits, expected, "trial {trial}");
        assert!(values[regions.count1.end..].iter().all(|&value| value == 0));
    }
}

#[test]
fn the_gains_of_a_long_block_are_the_cheapest_of_all() {
    const PRICE: f32 = 1e-4;
    let (mut random, tables) = (fastrand::Rng::with_seed(1), BandTables::new(24_000));
    for _ in 0..3 {
        let tilt = 30.0 + 100.0 * random.f32();
        let channel = Weighted {
            lines: std::array::from_fn(|line| {
                (random.f32() - 0.5) * (-(line as f32) / tilt).exp2() / 10.0
            }),
            weights: std::array::from_fn(|line| (1.5 * line as f32 / tilt).exp2()),
        };
        let trials =
            Trials::of_all_bands(&Target::new(&channel, BlockType::Normal, &tables.long), PRICE);
        let cost = |gains: Gains| -> f32 {
            let of_band = |(band, trials): (&Band, &Trials)| {
                let costs = gains.steps(band).filter_map(|step| Some(trials.at(step)?.cost));
                costs.fold(f32::INFINITY, f32::min) + PRICE * (band.sfbs * gains.width(band)) as f32
            };
            tables.long.iter().zip(&trials).map(of_band).sum()
        };
        let all = (140..220).flat_map(|global_gain| {
            (0..800).map(move |n| Gains {
                global_gain,
                scalefac_scale: n >= 400,
                slen: [n / 80 % 5, n / 16 % 5, n / 4 % 4, n % 4],
                ..Gains::default()
            })
        });
        let least = all.map(cost).fold(f32::INFINITY, f32::min);
        let found = cost(Gains::cheapest(&tables.long, &trials, PRICE).unwrap());
        assert!((found / least - 1.0).abs() < 1e-5, "{found} for {least}");
    }
}

/// Subband 0 of a short block has no mirroring and no alias reduction to undo.
#[test]
fn a_short_block_equals_the_direct_formula() {
    let samples = crate::support::test_signals::music(1, 4 * LINES);
    let (mut input, mut filterbank) = (Input::new(), Filterbank::new());
    input.add(&samples);
    (0..3).for_each(|_| filterbank.advance(&input.advance()));
    let lines = filterbank.spectrum(Granule::Current, BlockType::Short);

    let delayed: Vec<f64> = [0.0; 48].iter().chain(&samples).map(|&sample| sample.into()).collect();
    let mut plain = AnalysisFilter::new();
    let slots: Vec<f64> =
        delayed.as_chunks().0.iter().map(|block| plain.analyze(block)[0]).collect();
    for (window, k) in (0..3).flat_map(|window| (0..6).map(move |k| (window, k))) {
        let term = |n: usize| {
            let angle = PI / 24.0 * (2 * n + 7) as f64 * (2 * k + 1) as f64;
            slots[18 + 6 + 6 * window + n] * (PI * (n as f64 + 0.5) / 12.0).sin() * angle.cos()
        };
        let expected = (0..12).map(term).sum::<f64>() / 3.0;
        assert!((f64::from(lines[192 * window + k]) - expected).abs() < 1e-6, "{window}, {k}");
    }
}
