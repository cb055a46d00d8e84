//! The inner loop: one block of a sparse matrix times a vector.
//!
//! Rows are taken eight at a time. States are ordered so that the edges into eight neighbouring rows mostly come from
//! eight neighbouring columns. Such a *term* is one unaligned load times one vector from a table of distinct weights:
//! eight bytes for up to eight edges, and no gather.
//!
//! Every instruction set runs the same multiplications and additions in the same order, so all give the same bits.

use std::sync::OnceLock;

pub const LANES: usize = 8;
/// Smaller results are set to zero, which keeps denormals out. Callers add this, per row and step, to their bounds.
pub const FLUSH: f64 = 1e-295;
/// The number of weighted sums of the input that a product also returns.
pub const PROBES: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

pub fn flat(vector: &[Lanes]) -> &[f64] {
    bytemuck::cast_slice(vector)
}

pub fn flat_mut(vector: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(vector)
}

/// The sum of all entries.
pub fn total(vector: &[Lanes]) -> f64 {
    vector.iter().fold([0.0; LANES], |sum, lanes| std::array::from_fn(|lane| sum[lane] + lanes.0[lane])).iter().sum()
}

#[derive(Clone, Copy)]
pub struct Term {
    /// The column that feeds the first of the eight rows.
    pub column: u32,
    /// An index into the block's table.
    pub weights: u32,
}

/// Consecutive groups of eight rows.
pub struct Block {
    /// The number of terms in each group.
    counts: Vec<u32>,
    terms: Vec<Term>,
    table: Vec<Lanes>,
    /// The least input length that the terms stay within.
    reach: usize,
}

/// Weights for some groups of the input.
pub type Probe = Vec<(u32, Lanes)>;

/// All that one call of the kernel works on.
pub struct Task<'a> {
    pub block: &'a Block,
    pub probes: &'a [Probe; PROBES],
    pub input: &'a [Lanes],
    /// The diagonal of the block's rows, and the input at those rows.
    pub diagonal: &'a [Lanes],
    pub own: &'a [Lanes],
    pub output: &'a mut [Lanes],
}

impl Block {
    pub fn new(counts: Vec<u32>, terms: Vec<Term>, table: Vec<Lanes>) -> Self {
        assert!(terms.iter().all(|term| (term.weights as usize) < table.len()));
        let reach = terms.iter().map(|term| term.column as usize + LANES).max().unwrap_or(0);
        Self { counts, terms, table, reach }
    }

    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.counts[..]) + size_of_val(&self.terms[..]) + size_of_val(&self.table[..])
    }
}

#[inline(always)]
fn add_product(sum: [f64; LANES], a: &[f64; LANES], b: &[f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|lane| sum[lane] + a[lane] * b[lane])
}

#[inline(always)]
fn multiply(task: Task) -> [f64; PROBES] {
    let Task { block, probes, input, diagonal, own, output } = task;
    let values = flat(input);
    assert!(block.reach <= values.len());
    let mut terms = &block.terms[..];
    for (((output, &count), diagonal), own) in output.iter_mut().zip(&block.counts).zip(diagonal).zip(own) {
        let (mine, rest) = terms.split_at(count as usize);
        terms = rest;
        let mut sum: [f64; LANES] = std::array::from_fn(|lane| diagonal.0[lane] * own.0[lane]);
        for term in mine {
            // SAFETY: `Block::new` checked every index into the table, and every column is at most `reach - LANES`,
            // which the assertion above compares with the input. The array type needs only an f64's alignment.
            let (weights, source) = unsafe {
                let source = &*values.as_ptr().add(term.column as usize).cast::<[f64; LANES]>();
                (block.table.get_unchecked(term.weights as usize), source)
            };
            sum = add_product(sum, &weights.0, source);
        }
        output.0 = std::array::from_fn(|lane| if sum[lane] < FLUSH { 0.0 } else { sum[lane] });
    }
    let mut sums = [0.0; PROBES];
    for (result, probe) in sums.iter_mut().zip(probes) {
        let mut sum = [0.0; LANES];
        for (group, weights) in probe {
            sum = add_product(sum, &weights.0, &input[*group as usize].0);
        }
        *result = sum.iter().sum();
    }
    sums
}

/// An instruction set that this processor has. The field is private, so a value is proof of that.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Isa);

#[derive(Clone, Copy, Debug)]
enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Kernel {
    /// The slowest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            (Isa::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512, is_x86_feature_detected!("avx512f")),
        ];
        candidates.into_iter().filter_map(|(isa, present)| present.then_some(Self(isa))).collect()
    }

    pub fn best() -> Self {
        static BEST: OnceLock<Kernel> = OnceLock::new();
        *BEST.get_or_init(|| Self::available().pop().unwrap_or(Self(Isa::Portable)))
    }

    pub fn run(self, task: Task) -> [f64; PROBES] {
        match self.0 {
            Isa::Portable => multiply(task),
            // SAFETY: a `Kernel` only exists for a feature that was detected.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => unsafe { multiply_avx2(task) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => unsafe { multiply_avx512(task) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn multiply_avx2(task: Task) -> [f64; PROBES] {
    multiply(task)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn multiply_avx512(task: Task) -> [f64; PROBES] {
    multiply(task)
}
