//! A relation between two small sets, a bit for each pair, so that one instruction treats 64.
//!
//! Invariant: bits past the last column are zero.

#[derive(Clone, Debug, Default)]
pub(super) struct BitMatrix {
    rows: usize,
    columns: usize,
    words: Vec<u64>,
}

impl BitMatrix {
    pub fn empty(rows: usize, columns: usize) -> Self {
        Self { rows, columns, words: vec![0; rows * columns.div_ceil(64)] }
    }

    pub fn full(rows: usize, columns: usize) -> Self {
        let mut row = vec![!0; columns / 64];
        row.extend((!columns.is_multiple_of(64)).then(|| (1u64 << (columns % 64)) - 1));
        Self { rows, columns, words: row.repeat(rows) }
    }

    #[inline]
    fn stride(&self) -> usize {
        self.columns.div_ceil(64)
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> bool {
        self.words[row * self.stride() + column / 64] >> (column % 64) & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize) {
        let word = row * self.stride() + column / 64;
        self.words[word] |= 1 << (column % 64);
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// The `(row, column)` of each set bit.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let stride = self.stride();
        self.words.iter().enumerate().flat_map(move |(index, &word)| {
            set_bits(word).map(move |bit| (index / stride, index % stride * 64 + bit))
        })
    }

    /// A matrix whose row `target` is the intersection of the rows `source` of this one, over all
    /// `(source, target)` in `links`. A row without links is full.
    pub fn intersect_rows(&self, rows: usize, links: impl Iterator<Item = (u32, u32)>) -> Self {
        let (mut result, stride) = (Self::full(rows, self.columns), self.stride());
        for (source, target) in links {
            let source = &self.words[source as usize * stride..][..stride];
            for (word, mask) in result.words[target as usize * stride..].iter_mut().zip(source) {
                *word &= mask;
            }
        }
        result
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::empty(self.columns, self.rows);
        let (stride, result_stride) = (self.stride(), result.stride());
        if self.rows * self.columns <= 256 {
            self.pairs().for_each(|(row, column)| result.set(column, row));
            return result;
        }
        for (down, band) in self.words.chunks(64 * stride).enumerate() {
            for across in 0..stride {
                let mut block = [0; 64];
                for (word, row) in block.iter_mut().zip(band.chunks(stride)) {
                    *word = row[across];
                }
                if block.iter().any(|&word| word != 0) {
                    transpose_block(&mut block);
                    let rows =
                        result.words[across * 64 * result_stride..].chunks_mut(result_stride);
                    rows.zip(block).for_each(|(row, word)| row[down] = word);
                }
            }
        }
        result
    }
}

fn set_bits(word: u64) -> impl Iterator<Item = usize> {
    let nonzero = |word: u64| (word != 0).then_some(word);
    std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
        .map(|word| word.trailing_zeros() as usize)
}

/// Exchanges the off-diagonal quarters of ever smaller squares.
fn transpose_block(block: &mut [u64; 64]) {
    for half in [32, 16, 8, 4, 2, 1] {
        let low_columns = u64::MAX / ((1 << half) + 1);
        for square in block.chunks_exact_mut(2 * half) {
            let (upper, lower) = square.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> half ^ *lower) & low_columns;
                *upper ^= difference << half;
                *lower ^= difference;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_mirrors_every_bit() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, columns) in [(1, 1), (3, 70), (17, 17), (64, 64), (65, 129), (200, 63)] {
            let mut matrix = BitMatrix::empty(rows, columns);
            (0..rows * columns / 2 + 1)
                .for_each(|_| matrix.set(rng.usize(..rows), rng.usize(..columns)));
            let mut mirrored: Vec<_> = matrix.transposed().pairs().map(|(r, c)| (c, r)).collect();
            mirrored.sort_unstable();
            assert_eq!(mirrored, matrix.pairs().collect::<Vec<_>>());
        }
    }
}
