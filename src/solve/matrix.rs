//! Builds the kernel's blocks from a list of edges, and multiplies with them on all threads.
//!
//! The division into blocks depends on the size alone, and partial sums are added in block order, so the result
//! does not depend on the number of threads.

use super::kernel::{Block, Kernel, LANES, Lanes, PROBES, Probe, Task, Term};
use crate::budget::{Budget, Stop};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A block has at least this many groups: less work than that is not worth another thread.
const MIN_BLOCK: usize = 192;
/// Blocks grow to this many groups before there are more than `USUAL_BLOCKS`; longer ones share more weights.
const MAX_BLOCK: usize = 8192;
const USUAL_BLOCKS: usize = 16;
const NO_RATE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Entry {
    row: u32,
    column: u32,
    rate: u32,
}

/// Receives what one share of the positions contributes to the matrix.
pub struct Emitter {
    first_row: usize,
    block_rows: usize,
    position: usize,
    buckets: Vec<Vec<Entry>>,
    diagonal: Vec<Lanes>,
    probes: [Probe; PROBES],
}

impl Emitter {
    /// An entry whose value is the rate with this index, divided by the matrix's own rate.
    #[inline]
    pub fn edge(&mut self, row: u32, column: u32, rate: u32) {
        let block = (row - self.first_row as u32) / self.block_rows as u32;
        self.buckets[block as usize].push(Entry { row, column, rate });
    }

    /// The diagonal entry of the current position.
    #[inline]
    pub fn diagonal(&mut self, value: f64) {
        let last = self.diagonal.len() - 1;
        self.diagonal[last].0[self.position % LANES] = value;
    }

    /// Adds to the weight of the current position in one of the probes.
    #[inline]
    pub fn probe(&mut self, which: usize, weight: f64) {
        let (probe, group) = (&mut self.probes[which], (self.position / LANES) as u32);
        if probe.last().is_none_or(|last| last.0 != group) {
            probe.push((group, Lanes::default()));
        }
        let last = probe.len() - 1;
        probe[last].1.0[self.position % LANES] += weight;
    }
}

/// Maps a vector, whose first and last group are padding, to a range of its groups.
pub struct Matrix {
    rows: Range<usize>,
    block_groups: usize,
    blocks: Vec<(Block, [Probe; PROBES])>,
    diagonal: Vec<Lanes>,
    pub kernel: Kernel,
    /// The most roundings between an input entry and an output entry.
    pub roundings: f64,
}

impl Matrix {
    /// An estimate of the memory that building takes at its peak.
    pub fn bytes_needed(states: usize, edges: usize) -> usize {
        32 * states + 20 * edges
    }

    /// Calls `emit` for each position of a vector of `groups` groups. `rows` is not empty.
    pub fn build(
        groups: usize,
        rows: Range<usize>,
        (rates, rate): (&[f64], f64),
        budget: &Budget,
        emit: impl Fn(usize, &mut Emitter) + Sync,
    ) -> Result<Self, Stop> {
        let wanted = (rows.len() / MIN_BLOCK).clamp(1, USUAL_BLOCKS).max(rows.len() / MAX_BLOCK);
        let block_groups = rows.len().div_ceil(if wanted > 1 { wanted & !1 } else { 1 });
        let count = rows.len().div_ceil(block_groups);
        let collect = |share: usize| {
            budget.tick()?;
            let mut emitter = Emitter {
                first_row: rows.start * LANES,
                block_rows: block_groups * LANES,
                position: 0,
                buckets: vec![Vec::new(); count],
                diagonal: Vec::new(),
                probes: Default::default(),
            };
            for group in groups * share / count..groups * (share + 1) / count {
                emitter.diagonal.push(Lanes::default());
                for position in group * LANES..(group + 1) * LANES {
                    emitter.position = position;
                    emit(position, &mut emitter);
                }
            }
            Ok(emitter)
        };
        let mut shares: Vec<Emitter> = (0..count).into_par_iter().map(collect).collect::<Result<_, _>>()?;
        let diagonal = shares.iter_mut().flat_map(|share| std::mem::take(&mut share.diagonal)).collect();
        let mut buckets = |block: usize| shares.iter_mut().map(|s| std::mem::take(&mut s.buckets[block])).collect();
        let inputs: Vec<Vec<Vec<Entry>>> = (0..count).map(&mut buckets).collect();
        let pack = |(block, (entries, share)): (usize, (Vec<Vec<Entry>>, Emitter))| {
            let first = rows.start + block * block_groups;
            let own = first..rows.end.min(first + block_groups);
            let (packed, longest) = pack_block(own, entries, (rates, rate), budget)?;
            Ok(((packed, share.probes), longest))
        };
        let packed: Vec<_> = inputs.into_par_iter().zip(shares).enumerate().map(pack).collect::<Result<_, _>>()?;
        // Each entry has up to three roundings of its own and one in its product; each addition is one more.
        let roundings = 5.0 + packed.iter().map(|&(_, longest)| longest).max().unwrap_or(0) as f64;
        let blocks = packed.into_iter().map(|(block, _)| block).collect();
        Ok(Self { rows, block_groups, blocks, diagonal, kernel: Kernel::best(), roundings })
    }

    /// A measure of the work in one product.
    pub fn terms(&self) -> usize {
        self.rows.len() + self.blocks.iter().map(|(block, _)| block.terms()).sum::<usize>()
    }

    /// The bytes that one product reads or writes, each counted once.
    pub fn bytes(&self) -> usize {
        3 * self.rows.len() * size_of::<Lanes>() + self.blocks.iter().map(|(block, _)| block.bytes()).sum::<usize>()
    }

    /// Writes the product to the matrix's rows of `output`, and returns the probes' sums over `input`.
    pub fn apply(&self, input: &[Lanes], output: &mut [Lanes]) -> [f64; PROBES] {
        let run = |(index, output): (usize, &mut [Lanes])| {
            let ((block, probes), first) = (&self.blocks[index], self.rows.start + index * self.block_groups);
            self.kernel.run(Task {
                block,
                probes,
                input,
                diagonal: &self.diagonal[first..],
                own: &input[first..],
                output,
            })
        };
        let output = &mut output[self.rows.clone()];
        if self.blocks.len() == 1 {
            return run((0, output));
        }
        let sums: Vec<[f64; PROBES]> = output.par_chunks_mut(self.block_groups).enumerate().map(run).collect();
        std::array::from_fn(|probe| sums.iter().map(|sum| sum[probe]).sum())
    }
}

/// Merges the entries of each group of rows into terms. Also returns the number of entries in the longest row.
fn pack_block(
    groups: Range<usize>,
    buckets: Vec<Vec<Entry>>,
    (rates, rate): (&[f64], f64),
    budget: &Budget,
) -> Result<(Block, u32), Stop> {
    budget.tick()?;
    let group_of = |entry: &Entry| entry.row as usize / LANES - groups.start;
    let mut ends = vec![0; groups.len() + 1];
    buckets.iter().flatten().for_each(|entry| ends[group_of(entry) + 1] += 1);
    (1..ends.len()).for_each(|group| ends[group] += ends[group - 1]);
    let mut entries = vec![Entry::default(); ends[groups.len()]];
    for entry in buckets.into_iter().flatten() {
        entries[ends[group_of(&entry)]] = entry;
        ends[group_of(&entry)] += 1;
    }

    let (mut counts, mut terms) = (Vec::with_capacity(groups.len()), Vec::new());
    let mut distinct: FxHashMap<[u32; LANES], u32> = FxHashMap::default();
    let mut open: Vec<(u32, [u32; LANES])> = Vec::new();
    let (mut start, mut longest) = (0, 0);
    for &end in &ends[..groups.len()] {
        let group = &mut entries[std::mem::replace(&mut start, end)..end];
        if !group.is_sorted_by_key(|entry| entry.column) {
            group.sort_unstable_by_key(|entry| (entry.column, entry.row));
        }
        let mut lengths = [0; LANES];
        open.clear();
        for entry in group {
            let lane = entry.row as usize % LANES;
            let column = entry.column - lane as u32;
            lengths[lane] += 1;
            // Columns ascend, so a term that starts far below this one hides no match before it.
            let mut near = open.iter_mut().rev().take_while(|term| term.0 + 2 * LANES as u32 > entry.column);
            match near.find(|term| term.0 == column) {
                Some(term) => term.1[lane] = entry.rate,
                None => open.push((column, std::array::from_fn(|at| if at == lane { entry.rate } else { NO_RATE }))),
            }
        }
        longest = lengths.into_iter().fold(longest, u32::max);
        counts.push(open.len() as u32);
        for &(column, key) in &open {
            let fresh = distinct.len() as u32;
            terms.push(Term { column, weights: *distinct.entry(key).or_insert(fresh) });
        }
    }
    if distinct.len() > MAX_BLOCK {
        budget.reserve(distinct.len() * size_of::<Lanes>())?;
    }
    let mut table = vec![Lanes::default(); distinct.len()];
    for (key, index) in distinct {
        table[index as usize] = Lanes(key.map(|at| if at == NO_RATE { 0.0 } else { rates[at as usize] / rate }));
    }
    Ok((Block::new(counts, terms, table), longest))
}

#[cfg(test)]
mod tests {
    use super::super::kernel::{flat, flat_mut};
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_same_bits_and_matches_a_plain_loop() {
        let mut random = fastrand::Rng::with_seed(7);
        let budget = Budget::new(None, None, None, Default::default());
        for groups in [3, 40, 1500] {
            let rows = LANES..(groups - 1) * LANES;
            let rates: Vec<f64> = (0..50).map(|_| random.f64()).collect();
            let mut sources = |row: usize| {
                let picks = [row - 1, row + 3, rows.start, rows.end - 1, random.usize(rows.clone())];
                let columns: std::collections::BTreeSet<usize> =
                    picks.into_iter().filter(|c| rows.contains(c)).collect();
                columns.into_iter().map(|column| (column, random.usize(..50))).collect::<Vec<_>>()
            };
            let edges: Vec<_> =
                (0..groups * LANES).map(|row| if rows.contains(&row) { sources(row) } else { vec![] }).collect();
            let mut matrix = Matrix::build(groups, 1..groups - 1, (&rates, 2.0), &budget, |row, emitter| {
                edges[row].iter().for_each(|&(column, rate)| emitter.edge(row as u32, column as u32, rate as u32));
                emitter.diagonal(0.25);
                emitter.probe(1, 3.0);
            })
            .unwrap();
            let mut input = vec![Lanes::default(); groups];
            flat_mut(&mut input)[rows.clone()].fill_with(|| random.f64());

            let mut results = Vec::new();
            for kernel in Kernel::available() {
                matrix.kernel = kernel;
                let mut output = vec![Lanes::default(); groups];
                results.push((matrix.apply(&input, &mut output), output));
            }
            assert!(results.iter().all(|result| *result == results[0]));
            let (x, (sums, y)) = (flat(&input), &results[0]);
            assert!((sums[1] / (3.0 * x.iter().sum::<f64>()) - 1.0).abs() < 1e-12);
            for row in rows {
                let expected = 0.25 * x[row] + edges[row].iter().map(|&(c, r)| rates[r] / 2.0 * x[c]).sum::<f64>();
                assert!((flat(y)[row] / expected - 1.0).abs() < 1e-14);
            }
        }
    }
}
